"""A fit serves as the signal of a test, whatever its column or order."""

import pytest
from cases import DATA, NILE

from linearq_cli import read, segment, stat


def test_the_column_of_a_lone_fit_does_not_matter():
    first, second = segment(read(NILE)).records()
    edited = [first | {"column": "Flow."}, second]
    assert stat(read(NILE), signal=edited) == stat(read(NILE), signal=[first, second])


def test_a_sorted_fit_serves_as_a_signal():
    data = read(DATA / "cases" / "shuffled.csv", sort=True)
    fit = segment(data)
    assert len(fit) == 2 and stat(data, signal=fit).statistic <= fit[0].threshold


@pytest.mark.parametrize(
    ("name", "options"),
    [("nile", ""), ("short", ""), ("hetero", "--noise auto"), ("ar5", "--noise acf:0.5")],
)
def test_a_signal_brings_its_noise_and_passes(linearq, tmp_path, name, options):
    path = {"nile": NILE, "short": tmp_path / "y.csv"}.get(name, DATA / "noise" / f"{name}.csv")
    (tmp_path / "y.csv").write_text("\n".join(NILE.read_text().splitlines()[:41]))
    fit = linearq("segment", path, options)
    (tmp_path / "fit.csv").write_text(fit.stdout)
    (row,) = linearq("stat", path, "--signal fit.csv --alpha 0.05").rows
    recorded = {key: value for key, value in fit.rows[0].items() if key in ("sd", "noise", "phi")}
    assert row.items() >= {**recorded, "reject": "false"}.items()


def test_a_given_sd_beats_the_signals():
    assert stat(read(NILE), signal=segment(read(NILE)), sd=50).sd == 50
