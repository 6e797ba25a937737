import numpy as np
import pandas as pd
import pytest
from cases import DATA

from linearq import detect, read

pytestmark = pytest.mark.filterwarnings("ignore::linearq.LinearqWarning")


def test_a_new_machine_is_no_change_but_hides_one_at_its_row():
    for data in DATA / "cases/machine.csv", read(DATA / "cases/machine.csv"):
        found = detect(data, covariate="runner")
        assert found.row == 81 and found.percent == pytest.approx(15, abs=1.5)
        assert "cannot be told from it" in str(found.warnings)


def test_a_load_hides_no_step():
    frame = pd.read_csv(DATA / "cases/load.csv")
    assert not detect(frame, column="ms")
    for found in (
        detect(DATA / "cases/load.csv", covariate="load"),
        detect(frame.ms.to_numpy(), covariate=frame.load.to_numpy()),
    ):
        assert found.row == pytest.approx(201, abs=2) and found.change == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize("step", [0, 0.06])
def test_a_curved_load_and_machines_that_take_turns(step):
    right = 0
    for rng in map(np.random.default_rng, range(10)):
        load, machine = rng.normal(size=300).cumsum() + 60, rng.choice(["a", "b", "c"], 300)
        ms = (20 + (load / 10) ** 2) * np.where(machine == "a", 1.3, 1) * rng.normal(1, 0.02, 300)
        frame = pd.DataFrame({"ms": ms * (1 + step * (np.arange(300) >= 200)), "load": load})
        frame.loc[5, "load"] = np.nan
        found = detect(frame, covariate=["load", machine])
        right += [abs(change.row - 201) <= 3 for change in found] == [True] * bool(step)
    assert right >= 9
