"""`linearq simulate`."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest

from linearq_cli import simulate


def test_simulate_prints_the_apis_rows_and_saves_its_samples(linearq, tmp_path):
    null = simulate(1000, 2000, 3, family="poisson:mean=0.5", intervals="dyalen")
    options = (
        "--n 1_000 --reps 2e3 --seed 3 --family Poisson:mean=.5 --intervals DyaLen --format json"
    )
    for name in "s.csv", "s.parquet":
        rows = json.loads(linearq("simulate", options, "--samples", name).stdout)
        assert rows == [null.row(alpha)._asdict() for alpha in (0.1, 0.05, 0.01)]
    assert np.array_equal(np.loadtxt(tmp_path / "s.csv", skiprows=1), null.samples)
    assert np.array_equal(pq.read_table(tmp_path / "s.parquet")["statistic"], null.samples)


def test_simulate_warns_of_too_few_replications(linearq):
    result = linearq("simulate --n 10 --reps 100 --alpha 0.5 --alpha 0.001 --format json")
    assert "--reps 10000" in result.stderr and json.loads(result.stdout)[1]["ci_high"] is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--n 0", "--n"),
        ("--n 1.5", "--n"),
        ("--n 1e12", "10,000,000,000"),
        ("--n 1e10 --method hull", "of memory"),
        ("--n 1e7 --method direct", "days"),
        ("--n 1e8 --alpha 0", "--alpha"),
        ("--n 1e8 --seed -1", "--seed"),
        ("--n 1e8 --jobs 0", "--jobs"),
        ("--n 1e8 --samples no/s.csv", "does not exist"),
        ("--n 1e8 --family poisson --method hull", "--method auto"),
        ("--n 1e8 --penalty math:sqrt", "array of lengths"),
    ],
)
def test_simulate_refuses_before_working(linearq, options, words):
    assert linearq("simulate", options).refused(words)
