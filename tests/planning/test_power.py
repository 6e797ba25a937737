"""What `power` promises holds when the test is run on series that NumPy draws."""

import numpy as np
import pandas
import pytest
from cases import NILE

from benchmarks.planning.power import SETTINGS, detected, rejected
from linearq_cli import power


@pytest.mark.parametrize("length", [None, 5])
@pytest.mark.parametrize(
    "name", ["gauss", "gauss, level known", "gauss, AR 0.5", "poisson", "gamma"]
)
def test_the_promise_holds_for_stat(name, length):
    (plan,) = power(n=60, length=length, **SETTINGS[name][0])
    assert plan.power == pytest.approx(0.8, abs=0.01)
    assert rejected(name, plan, reps=1500) == pytest.approx(0.8, abs=0.04)


def test_the_promise_holds_where_the_curve_is_steepest():
    (plan,) = power(n=400, power=0.5)
    assert rejected("gauss", plan, reps=4000) == pytest.approx(0.5, abs=0.03)


def test_any_two_give_the_third():
    step = power(n=300, sd=3, power=0.9).step
    assert power(n=300, sd=3, step=step).power == pytest.approx(0.9, abs=1e-3)
    assert power(step=step, sd=3, power=0.9).n == pytest.approx(300, abs=2)
    assert power(n=300, sd=3, power=0.9, direction="down").step == pytest.approx(-step)


def test_the_promise_holds_for_detect():
    def noise(rng, n):
        return rng.normal(size=n)

    (plan,) = power(100 + noise(np.random.default_rng(0), 300), length=10, reps=100)
    assert detected(noise, plan, reps=200) == pytest.approx(0.8, abs=0.12)


def test_each_series_has_its_row():
    noise = np.random.default_rng(1).normal(size=(2, 80))
    frame = pandas.DataFrame({"quiet": 50 + noise[0], "loud": 50 + 5 * noise[1]})
    steps = {plan.column: plan.step for plan in power(frame, reps=30)}
    assert 3 < steps["loud"] / steps["quiet"] < 8


def test_the_command_and_its_picture(linearq, tmp_path):
    (row,) = linearq("power --n 200 --sd 3 --plot curve.png").rows
    assert list(row) == ["n", "length", "step", "sd", "power", "alpha"]
    assert float(row["step"]) == power(n=200, sd=3).step
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    assert linearq("power --n 200 --power 0.01").refused("must lie above")
    assert linearq("power", NILE, "--n 9 --step 1 --power 0.9").refused("give the third")
