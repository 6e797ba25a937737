"""`watch` reads rows as `detect` does, and says what it passes over."""

import io
import json
import unicodedata

import numpy as np
import pandas
import pytest
from cases import DATA

from linearq_cli import InputError, LinearqWarning, detect, watch

CASES = DATA / "cases"
MINUTES = np.datetime64("2025-01-01T00:00") + np.arange(400)


def text_of(header, *columns):
    return header + "\n" + "".join(",".join(map(str, r)) + "\n" for r in zip(*columns, strict=True))


def stepped(n=400, at=300, seed=0):
    return (100 + np.random.default_rng(seed).normal(size=n) + 9 * (np.arange(n) >= at)).round(3)


def in_runs(text, cuts, folder, **options):
    """Watch a file that grows by these many lines."""
    lines, path, alarms = text.splitlines(keepends=True), folder / "log", []
    for cut in [*cuts, len(lines)]:
        path.write_text("".join(lines[:cut]))
        alarms += watch(path, state=folder / "state", **options)
    return alarms


def test_a_mark_that_may_part_thousands_is_read_as_detect_reads_it(tmp_path):
    with pytest.warns(LinearqWarning, match="to separate thousands"):
        (whole,) = watch(CASES / "thousands.csv")
    text = (CASES / "thousands.csv").read_text()
    with pytest.raises(InputError, match="is ambiguous"):  # as one such value is too few to tell
        in_runs(text, [150, 302], tmp_path)
    (alarm,) = in_runs(text, [], tmp_path, decimal=",")
    assert alarm == whole
    assert (alarm.row, alarm.percent) == (301, pytest.approx(33, abs=2))


@pytest.mark.parametrize("cuts", [[], [20, 140, 300]])
def test_a_column_that_starts_late_is_watched(cuts, tmp_path):
    alarms = in_runs((CASES / "late_column.csv").read_text(), cuts, tmp_path)
    assert [(alarm.column, alarm.row) for alarm in alarms] == [("queue", 451)]


def test_a_mistyped_year_does_not_silence_it(tmp_path):
    header, *lines = (CASES / "future_time.csv").read_text().splitlines(keepends=True)
    with pytest.warns(LinearqWarning, match="2052|goes back"):
        found = [
            alarm.row
            for part in (lines[:200], lines[200:])
            for alarm in watch(io.StringIO(header + "".join(part)), state=tmp_path / "s")
        ]
    assert found == [251]


@pytest.mark.parametrize("short", [0, 3])
def test_a_short_export_replays_nothing(short, tmp_path):
    def run(rows):
        (tmp_path / "export").write_text(text_of("time,ms", MINUTES[rows], stepped()[rows]))
        return [alarm.row for alarm in watch(tmp_path / "export", state=tmp_path / "s")]

    assert run(slice(350)) == [301]
    assert run(slice(350 - short, 350)) + run(slice(short)) + run(slice(400)) == []


def test_rows_that_are_backfilled_sent_again_or_newest_first_are_warned_of(tmp_path):
    def run(rows, **options):
        text = text_of("time,ms", MINUTES[rows], stepped()[rows])
        return [alarm.row for alarm in watch(io.StringIO(text), **options)]

    run(np.delete(np.arange(200), [150, 151]), state=tmp_path / "s")
    with pytest.warns(LinearqWarning, match="2 rows added among those read before"):
        run(np.arange(250), state=tmp_path / "s")
    with pytest.warns(LinearqWarning, match="sent again"):
        assert run(np.r_[:320, 280:400]) == [301]
    with pytest.warns(LinearqWarning, match="sort"):
        run(np.arange(400)[::-1])
    assert run(np.arange(400)[::-1], sort=True) == [100]
    with pytest.warns(LinearqWarning, match="such rows are watched as they come"):
        run(np.arange(100), state=tmp_path / "t")
        run(np.r_[100:200, 201, 200], state=tmp_path / "t")
    run(np.arange(250)[::-1], sort=True, state=tmp_path / "u")
    assert len(run(np.arange(400)[::-1], sort=True, state=tmp_path / "u")) == 1


@pytest.mark.parametrize("cuts", [[], [15, 40]])
def test_a_fleet_whose_first_lines_share_a_time_keeps_its_time_column(cuts, tmp_path):
    values = np.column_stack([stepped(at=300 + 100 * bool(k), seed=k) for k in range(30)])
    hosts = np.tile([f"h{k}" for k in range(30)], 400)
    text = text_of("time,host,ms", MINUTES.repeat(30), hosts, values.ravel())
    alarms = in_runs(text, cuts, tmp_path, by="host", overall=True)
    assert [(alarm.group, alarm.label) for alarm in alarms] == [("h0", str(MINUTES[300]))]


def test_two_spellings_of_a_name_are_one_series(tmp_path):
    names = [unicodedata.normalize("NFD" if k >= 290 else "NFC", "café") for k in range(400)]
    text = text_of("time,host,ms", MINUTES, names, stepped())
    assert [alarm.row for alarm in in_runs(text, [291], tmp_path, by="host")] == [301]


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("cuts", [[], [6, 11, 14, 250]])
def test_dates_with_slashes(spelling, cuts, tmp_path):
    days = pandas.date_range("2024-01-01", periods=400)
    text = text_of("day,ms", days.strftime(spelling), stepped() + 30 * (days.day_of_week > 4))
    (alarm,) = in_runs(text, cuts, tmp_path, season="1w")
    assert alarm.label == days[300].strftime(spelling)


@pytest.mark.parametrize("together", [False, True])
def test_two_replies_of_prometheus(together, tmp_path):
    def reply(rows):
        values = [[1_700_000_000 + 60 * k, str(stepped()[k])] for k in rows]
        result = [{"metric": {"__name__": "ms", "job": "api"}, "values": values}]
        return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})

    replies = [reply(range(250)), reply(range(250 if together else 200, 400))]
    texts = ["\n".join(replies)] if together else replies
    alarms = [a for text in texts for a in watch(io.StringIO(text), state=tmp_path / "s")]
    assert [alarm.row for alarm in alarms] == [301]


def raw_rows(kind):
    rng, seconds = np.random.default_rng(1), np.arange(0, 400 * 60, 10)
    times, is_late = np.datetime64("2025-01-01T00:00:00") + seconds, seconds >= 300 * 60
    values = (100 + rng.normal(size=seconds.size) + 9 * is_late).round(3)
    if kind == "counter":
        totals = np.concatenate([part.cumsum() for part in np.split(values, [700, 1500])])
        return text_of("time,sent", times, totals.round(3)), {"counter": True}
    if kind == "repeats":
        luck = rng.normal(size=400).repeat(6)
        return text_of("time,ms", times[::6].repeat(6), (values + luck).round(3)), {}
    return text_of("time,ms", times, values), {"every": "1min", "aggregate": kind}


@pytest.mark.parametrize("kind", ["counter", "repeats", "mean", "p95", "sum"])
def test_raw_rows_become_the_series_of_detect_however_they_are_cut(kind, tmp_path):
    text, options = raw_rows(kind)
    (alarm,), (change,) = (list(each(io.StringIO(text), **options)) for each in (watch, detect))
    assert (alarm.label, alarm.row) == (change.label, change.row)
    assert alarm.before == pytest.approx(change.before, rel=0.002)
    cuts = sorted([3, 50, 1803, *np.random.default_rng(2).integers(1, 2400, 6)])
    assert in_runs(text, cuts, tmp_path, **options) == [alarm]


def test_overall_shares_alpha_among_the_series():
    def alarmed(seed, **options):
        frame = pandas.DataFrame(np.random.default_rng(seed).normal(size=(1000, 100)))
        return any(watch(frame.add_prefix("s"), sd=1, horizon=1000, **options))

    assert np.mean([alarmed(seed) for seed in range(10)]) > 0.8
    assert np.mean([alarmed(seed, overall=True) for seed in range(40)]) <= 0.125
