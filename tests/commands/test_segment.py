"""`linearq segment`."""

import numpy as np
import pyarrow.parquet as pq
import pytest
from cases import COAL, NILE
from pyarrow import csv

from linearq_cli import lookup, segment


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
