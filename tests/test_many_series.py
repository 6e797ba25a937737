"""Files through both doors; groups, columns and their adjustment; labels and pictures."""

import io
import itertools
import json
import os
import pty
import re
import subprocess
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import DATA, NILE
from conftest import COMMAND
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.stats import false_discovery_control

from linearq_cli import InputError, LinearqWarning, read, segment, stat
from linearq_cli.methods.null.adjust import adjusted

AUTO = {"mean": "auto", "sd": "auto"}


def sites(count=4, n=60):
    """The first site has a change."""
    y = np.random.default_rng(0).normal(size=(count, n))
    y[0, n // 2 :] += 4
    times = pd.date_range("2024-03-01 10:00:01", periods=n, freq="37min")
    names = np.repeat([f"site{i}" for i in range(count)], n)
    return pd.DataFrame({"time": np.tile(times, count), "site": names, "y": y.ravel()})


@pytest.mark.parametrize(
    ("name", "options", "field", "values", "shell", "python"),
    [
        ("timings.jsonl", {}, "end", [60, 100], "", ""),
        ("array.json", {}, "end", [60, 100], "", ""),
        ("long.csv", {}, None, None, "--by series", 'by="series"'),
        ("shuffled.csv", {}, None, None, "--sort", "sort=True"),
        ("shuffled.csv", {"sort": True}, "end_label", ["2023-03-01"], "", ""),
        ("reversed.csv", {}, None, None, "--sort", "sort=True"),
        ("reversed.csv", {"sort": True}, "end_label", ["2023-03-01"], "", ""),
        ("month_major.csv", {}, None, None, "--sort", "sort=True"),
        ("sentinel.csv", {}, None, None, "--na -999", "na=-999"),
        ("sentinel.csv", {"na": -999}, "end", [70, 120], "dropped", "dropped"),
        ("dot_missing.csv", {"na": "."}, "end", [60, 100], "dropped", "dropped"),
        ("realtime.csv", {}, "start_label", ["2023-01-01"], "", ""),
        ("units_beside_count.csv", {"column": "latency"}, "end", [60, 100], "", ""),
        ("percent.csv", {}, "end", [60, 100], "", ""),
        ("units_row.csv", {"column": "revenue"}, "column", ["revenue"], "units", "units"),
        ("trace.atf", {"skip": 10}, "end", [250, 400], "", ""),
        ("onebin.cnr", {"by": "chromosome"}, "group", ["chr2"], "skipped group 'chr1'", "'chr1'"),
    ],
)
def test_a_file_through_both_doors(linearq, name, options, field, values, shell, python):
    flags = [f"--{key}" + f"={value}" * (value is not True) for key, value in options.items()]
    done = linearq("segment", DATA / "cases" / name, *flags, "--format json")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LinearqWarning)
        records = segment(read(DATA / "cases" / name, **options)).records()
    said = " ".join(str(warning.message) for warning in caught)
    assert json.loads(done.stdout) == records and "--" not in said
    assert shell in done.stderr and python in said and bool(shell) == bool(done.stderr)
    assert field is None or [record[field] for record in records][: len(values)] == values


def test_read_takes_frames_and_open_files():
    frame = sites()
    text = frame.to_csv(index=False)
    inputs = frame, pl.from_pandas(frame), io.StringIO(text), io.BytesIO(text.encode())
    for source in inputs:
        first = segment(read(source, by="site")).fits[0]
        assert [(part.end, part.group) for part in first] == [(30, "site0"), (60, "site0")]
        assert first[0].end_label == "2024-03-02 03:53:01"


def test_a_group_that_fails_is_skipped_unless_all_do(linearq):
    text = "g,y\n" + "".join(f"{g},1.5\n" for g in "abcdefg")
    flows = "".join(f"nile,{line.split(',')[1]}\n" for line in NILE.read_text().split()[1:])
    for command in "segment", "stat --sd auto --mean auto":
        done = linearq(command, "--by g", input=text + flows)
        assert {row["group"] for row in done.rows} == {"nile"}
        assert "skipped group 'a': --sd auto needs" in done.stderr and "group 'g'" in done.stderr
        assert linearq(command, "--by g", input=text).refused("group 'a'", "other 6")


def test_each_column_gets_a_result_a_band_and_its_own_signal(linearq, tmp_path):
    frame = sites(2).pivot(index="time", columns="site", values="y")
    frame.to_csv(tmp_path / "y.csv")
    options = "y.csv --column site1 --column site0"
    fit = linearq("segment", options, "--band b.csv")
    expected = [("site1", "60"), ("site0", "30"), ("site0", "60")]
    assert [(row["column"], row["end"]) for row in fit.rows] == expected
    band = pd.read_csv(tmp_path / "b.csv", parse_dates=["label"])
    assert list(band) == ["row", "low", "high", "column", "label"]
    assert band.label.tolist() == 2 * frame.index.tolist() and band.column[60] == "site0"
    (tmp_path / "fit.csv").write_text(fit.stdout)
    rows = linearq("stat", options, "--signal fit.csv --alpha 0.05 --reps 400").rows
    assert [row["reject"] for row in rows] == ["false", "false"]


def test_the_column_of_a_lone_fit_does_not_matter():
    first, second = segment(read(NILE)).records()
    edited = [first | {"column": "Flow."}, second]
    assert stat(read(NILE), signal=edited) == stat(read(NILE), signal=[first, second])


def test_a_sorted_fit_serves_as_a_signal():
    data = read(DATA / "cases" / "shuffled.csv", sort=True)
    fit = segment(data)
    assert len(fit) == 2 and stat(data, signal=fit).statistic <= fit[0].threshold


def test_limits_have_labels_after_the_released_fields():
    (first, _) = segment(read(NILE)).records()
    assert list(first.items())[-2:] == [("end_low_label", "1895"), ("end_high_label", "1901")]


def test_adjusted_p_values_match_their_definitions():
    p = np.random.default_rng(0).beta(0.3, 2, 30).round(3)
    assert adjusted(p, "bh") == pytest.approx(false_discovery_control(p))
    holm = [min(1, max(q * np.sum(p >= q) for q in p if q <= own)) for own in p]
    assert adjusted(p, "holm") == pytest.approx(holm)


def test_the_adjusted_p_value_decides():
    data = read(sites(30), by="site")
    plain, holm = (stat(data, 0.2, reps=2000, adjust=name, **AUTO) for name in ("none", "holm"))
    assert sum(row.reject for row in plain) > 1 and not hasattr(plain[0], "p_adjusted")
    assert [row.reject for row in holm] == [True] + [False] * 29
    assert (holm[0].p_adjusted, holm[0]._fields[-1]) == (pytest.approx(30 / 2001), "p_adjusted")
    with pytest.warns(LinearqWarning, match="too coarse for 30 tests.*reps=6000"):
        stat(data, 0.05, reps=500, adjust="bh", **AUTO)
    with pytest.raises(InputError, match="add `alpha`"):
        stat(data, adjust="bh")


def test_the_picture_shows_the_verdict_and_the_null():
    result = stat(read(sites(2), by="site"), 0.05, reps=999, **AUTO)
    changed, steady = result.plot().axes
    assert changed.get_title() == "site0: rejected, p ≤ 0.001"
    assert steady.get_title() == f"site1: not rejected, p = {result[1].p_value:.2g}"
    (span, null), (quiet_span, _) = changed.patches, steady.patches
    assert span.get_facecolor()[3] > 0 and quiet_span.get_facecolor()[3] == 0
    assert null.get_data().values.tolist() == [result[0].mean]


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-01", periods=80, freq="11h", tz="Asia/Tokyo"),
        pd.Index(np.arange(80) ** 2 * 123_457),
        pd.Index([f"week {i} of the trial" for i in range(80)]),
    ],
    ids=["times", "positions", "words"],
)
def test_ticks_do_not_collide_and_places_are_real(index, count):
    y = pd.Series(np.random.default_rng(0).normal(size=80), index)
    figure = segment([segment(y).series] * count).plot()
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    low, high = axes.get_xlim()
    boxes = [
        t.get_window_extent() for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high
    ]
    assert len(boxes) >= 2 and not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    if index.dtype == np.int64:
        assert axes.lines[0].get_xdata().tolist() == index.tolist()


@pytest.mark.parametrize(
    "command", ["segment --noise auto", "stat --alpha 0.05 --adjust bh --reps 200"]
)
def test_no_timestamp_wraps_at_80_columns(tmp_path, command):
    sites(2).to_csv(tmp_path / "y.csv", index=False)
    leader, follower = pty.openpty()
    words = [*COMMAND, *command.split(), tmp_path / "y.csv", "--by", "site", "--quiet"]
    subprocess.run(words, stdout=follower, env=os.environ | {"COLUMNS": "80"}, check=True)
    shown = re.sub(r"\x1b\[[\d;]*m", "", os.read(leader, 10**5).decode())
    os.close(leader)
    os.close(follower)
    assert max(map(len, shown.splitlines())) <= 80 and "…" not in shown
    assert len(re.findall(r"\(2024-03-0\d \d\d:\d\d:01\)", shown)) == shown.count("(2") >= 4


def test_help_shows_no_type_for_a_flag_and_the_shell_can_complete(linearq):
    assert not any("<bool>" in linearq(name, "--help").stdout for name in ("", "stat", "table"))
    asked = {"_LINEARQ_COMPLETE": "complete_bash", "COMP_CWORD": "2"}
    done = linearq(env=os.environ | asked | {"COMP_WORDS": "linearq segment --noi"})
    assert done.stdout.split() == ["--noise"]
