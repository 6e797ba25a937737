"""`simulate`, `segment`, and every command's plot."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from cases import COAL, NILE
from pyarrow import csv

from linearq_cli import lookup, segment, simulate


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


def test_segment_prints_the_apis_fit_and_saves_its_band(linearq, tmp_path):
    rows = linearq("segment", NILE, "--band band.csv").rows
    fit = segment(np.loadtxt(NILE, delimiter=",", skiprows=1)[:, 1])
    assert [(int(r["end"]), float(r["value"])) for r in rows] == [(p.end, p.value) for p in fit]
    assert (rows[0]["end_label"], rows[0]["source"]) == ("1898", "table")
    band = csv.read_csv(tmp_path / "band.csv").to_pandas().to_records(index=False)
    assert band.tolist() == list(
        zip(range(1, 101), fit.band_low, fit.band_high, range(1871, 1971), strict=True)
    )


def test_counts_use_the_gaussian_threshold(linearq):
    rows = linearq("segment", COAL, "--family poisson --alpha 0.05").rows
    assert (rows[0]["end_label"], float(rows[0]["threshold"])) == (
        "1891",
        lookup(112, 0.05).quantile,
    )


@pytest.mark.parametrize("style", ["csv", "json"])
@pytest.mark.parametrize("family", ["gauss:sd=1", "poisson"])
def test_a_fit_by_groups_with_gaps_passes_its_own_threshold(linearq, tmp_path, family, style):
    counts = np.random.default_rng(0).poisson(np.repeat([0, 9, 3], 80))
    lines = (f"{'=ab'[i % 3]},{'NA' if i % 17 == 0 else y}" for i, y in enumerate(counts))
    (tmp_path / "y.csv").write_text("\n".join(["g,y", *lines]))
    options = f"y.csv --by g --family {family}"
    fit = linearq("segment", options, "--threshold 0.2 --band b.parquet --format", style)
    (tmp_path / "fit").write_text(fit.stdout)
    values = [float(row["statistic"]) for row in linearq("stat", options, "--signal fit").rows]
    assert len(values) == 3 and all(value <= 0.2 for value in values)
    band = pq.read_table(tmp_path / "b.parquet").to_pydict()
    assert sorted(band["row"]) == [i + 1 for i in range(240) if i % 17] and band["group"][0] == "="


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--alpha 0.1,0.05", "one level"),
        ("--threshold -9", "above"),
        ("--band y.csv", "input file"),
    ],
)
def test_segment_refuses(linearq, tmp_path, options, words):
    (tmp_path / "y.csv").write_bytes(NILE.read_bytes())
    assert linearq("segment y.csv", options).refused(words)


@pytest.mark.parametrize(
    ("arguments", "name", "content"),
    [
        (["stat --quiet", NILE], "p.svg", b"interval of the maximum"),
        (["segment", NILE], "p.svg", b"confidence band"),
        (["simulate --n 50"], "p.PNG", b"\x89PNG"),
        (["table --n 10,100 --output q.parquet"], "p.pdf", b"%PDF"),
    ],
)
def test_plots(linearq, tmp_path, arguments, name, content):
    result = linearq(*arguments, "--plot", name)
    assert (result.returncode, result.stderr) == (0, "")
    assert content in (tmp_path / name).read_bytes()
