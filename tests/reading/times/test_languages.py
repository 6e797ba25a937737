"""Dates are checked and sorted in whatever language they name their months."""

import datetime
import subprocess
import sys

import pytest
from babel.dates import format_date
from cases import DATA
from inputs import read

from linearq_cli import LinearqWarning, detect

LANGUAGES = "fr de es pt it nl pl ru cs fi tr el hu hr ca lt hi gl ga ar_SY"
DAYS = [datetime.date(2025, 12, 28) - datetime.timedelta(17 * step) for step in range(30)]


def newest_first(labels):
    return "date;y\n" + "".join(f"{label};{-i},5\n" for i, label in enumerate(labels, 1))


def assert_checked_and_sorted(labels):
    assert "run backwards" in read(newest_first(labels)).warnings
    result = read(newest_first(labels), sort=True)
    assert result.rows == list(range(len(labels), 0, -1))
    assert (result.labels[0], result.warnings) == (labels[-1], "")


@pytest.mark.parametrize("form", ["long", "full", "d MMM y", "LLLL y"])
@pytest.mark.parametrize("language", LANGUAGES.split())
def test_month_names(language, form):
    days = DAYS[::2] if form == "LLLL y" else DAYS
    assert_checked_and_sorted([format_date(day, form, language) for day in days])


@pytest.mark.parametrize("language", ["ja", "zh", "ko", "vi"])
def test_numbered_months(language):
    assert_checked_and_sorted([format_date(day, "long", language) for day in DAYS])


@pytest.mark.parametrize(
    "labels",
    [
        ["1er AOUT 2025", "14 juil. 2025", "2 fevrier 2025"],
        ["01-Apr-25", "15-Mrz-25", "15-Feb-25", "15-Jan-25"],
        ["Okt-25", "Mai-25", "Dez-24"],
        ["3 mars 2025 à 14h30", "3 mars 2025 à 9h05", "2 mars 2025 à 23h00"],
        ["3. März 2025, 14:30:01", "3. März 2025, 14:30:00", "2. März 2025, 23:00:00"],
    ],
    ids=lambda labels: ascii(labels[0]),
)
def test_as_people_and_spreadsheets_write_them(labels):
    assert_checked_and_sorted(labels)


def test_a_column_of_months_beside_the_years():
    content = "année;mois;y\n2025;mars;3\n2025;février;1\n2025;janvier;4\n2024;décembre;2\n"
    assert read(content, sort=True).values == [2, 4, 1, 3]


def test_the_names_are_loaded_only_when_needed():
    code = (
        "import sys; from linearq_cli.reading.reader import *\n"
        "read_series(None, ReadOptions(), print); print('babel' in sys.modules)"
    )
    text = "date,run,y\n1 March 2025,run 2001,5\n,run 2002,2\n3 March 2025,run 2003,7\n"
    assert subprocess.check_output([sys.executable, "-c", code], input=text, text=True) == "False\n"


def test_the_dates_of_git():
    assert_checked_and_sorted([f"{day:%a %b} {day.day} 09:30:00 {day.year} +0100" for day in DAYS])


@pytest.mark.parametrize("name", ["git_log.csv", "galician.csv"])
def test_a_rise_in_a_history_that_runs_backwards_passes_no_gate_in_silence(name):
    with pytest.warns(LinearqWarning, match="run backwards.*sort"):
        assert not detect(DATA / "cases" / name, direction="up")
    assert len(detect(DATA / "cases" / name, direction="up", sort=True)) == 1


def test_times_that_cannot_be_read_are_warned_of():
    labels = [f"Xyz {day} 09:30:00 2025" for day in range(2, 9)]
    assert "taken for the oldest" in read(newest_first(labels)).warnings


@pytest.mark.parametrize("spelling", ["{} days ago", "day {} of Thermidor"])
@pytest.mark.parametrize("name", ["date", "author_date"])
def test_a_column_of_dates_that_cannot_be_read_is_warned_of(spelling, name, tmp_path):
    lines = [f"{spelling.format(day)},{day % 7}.5\n" for day in range(2, 30)]
    (tmp_path / "log.csv").write_text("".join([f"{name},ms\n", *lines]))
    with pytest.warns(LinearqWarning, match="taken for the oldest"):
        detect(tmp_path / "log.csv", direction="up")
