"""`detect` on files, through the shell and through Python, for one series and for many."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import DATA, NILE, heard, sites

import linearq
import linearq_cli
from linearq_cli import InputError, detect
from linearq_cli.runtime.parallel import mapping

CASES = DATA / "cases"
FIELDS = (
    "row,label,kind,before,after,change,percent,change_low,change_high,row_low,row_high,"
    "row_low_label,row_high_label,p_value,column"
)


def about(value, margin):
    return pytest.approx(value, abs=margin)


def at(*rows, margin=1):
    return [{"row": about(row, margin), "kind": "step"} for row in rows]


KNOWN = [
    ("hourly", {}, [{"row": 401, "change": about(20, 1)}], "a season of 1d"),
    ("weekly", {}, [{"row": about(211, 1), "percent": about(-10, 1)}], "7d, scaling with"),
    ("office", {}, [], "a season of 7d"),
    ("two_modes", {}, [{"row": about(351, 1), "change": about(3, 0.3)}], "two modes"),
    ("latest", {}, [{"row": 198, "label": "c197", "percent": about(6, 0.5)}], "independent"),
    ("outage", {}, at(151, 156, margin=0), "2 changes"),
    ("outage", {"min_segment": 10}, [], "5 outliers"),
    ("burst", {}, at(201, 241, 701), "an sd from"),
    (
        "slope",
        {},
        [{"row": about(181, 3), "before": about(0.05, 0.005), "after": about(0.25, 0.005)}],
        "slopes",
    ),
    ("spread", {}, [], "an sd from"),
    ("spread", {"kind": "spread"}, [{"row": about(201, 3), "percent": about(200, 40)}], "1 change"),
    ("flat_spike", {}, [], "a level of 7; no noise; 1 outlier"),
    ("small_and_large", {}, at(81, 161), "2 changes"),
    ("small_and_large", {"min_change": "5%"}, at(161), "1 change is hidden"),
    (
        "fleet",
        {"by": "sensor"},
        [{"group": group, "label": "2025-03-07"} for group in ("s17", "s38", "s03")],
        "3 of 40 series changed",
    ),
]


@pytest.mark.parametrize(("name", "options", "expected", "words"), KNOWN)
def test_known_cases_through_both_doors(name, options, expected, words, linearq):
    flags = [f"--{key.replace('_', '-')} {value}" for key, value in options.items()]
    shell = linearq("detect --format json", CASES / f"{name}.csv", *flags)
    result = detect(CASES / f"{name}.csv", **options)
    assert json.loads(shell.stdout) == result.records()
    pairs = zip(result.records(), expected, strict=True)
    assert [{key: row[key] for key in wanted} for row, wanted in pairs] == expected
    assert words in shell.stderr and words in result.summary


def test_a_change_of_spread_is_hinted_at_and_gaussvar_warns_of_the_mean(linearq):
    assert "--kind spread" in linearq("detect", CASES / "spread.csv").stderr
    assert "mean" in linearq("segment --family gaussvar --threshold 2", CASES / "spread.csv").stderr
    y = np.random.default_rng(0).normal(size=400)
    assert heard(linearq_cli.segment, y, 2, family="gaussvar")[1] == []


@pytest.mark.parametrize(
    ("style", "output"), [("csv", FIELDS + ",event,until,until_label\n"), ("json", "[]\n")]
)
def test_no_change_is_an_empty_table_and_says_what_would_have_been_seen(style, output, linearq):
    done = linearq("detect --fail --format", style, CASES / "office.csv")
    assert (done.returncode, done.stdout) == (0, output)
    assert "halfway would have been seen" in done.stderr
    assert linearq("detect --quiet", CASES / "office.csv").stderr == ""


def test_status_3_means_a_reported_change_and_nothing_else(linearq):
    statuses = {
        "": 0,
        "--fail": 3,
        "--fail --quiet --format table": 3,
        "--fail --direction up": 0,
        "--fail --column absent": 2,
        "--fail --report absent/page.md": 2,
    }
    assert {flags: linearq("detect", NILE, flags).returncode for flags in statuses} == statuses


def test_a_wide_table_gives_what_a_long_one_does():
    long = sites()
    wide = long.pivot(index="time", columns="site", values="y").reset_index()
    (by_group,), (by_column,) = detect(long, by="site"), detect(wide)
    assert by_group.group == by_column.column == "site0"
    assert by_group[:14] == by_column[:14]


def test_false_discoveries_are_controlled_over_all_the_series():
    y = np.random.default_rng(0).normal(size=(600, 60))
    y[7, 30:] += 5
    groups = np.arange(600).repeat(60)
    assert [change.group for change in detect(y.ravel(), by=groups)] == ["7"]
    assert len(detect(y.ravel(), by=groups, adjust="none")) > 1
    assert detect(y.ravel(), by=groups)[0].p_value > 100 * detect(y[7])[0].p_value


def test_what_many_series_share_is_said_once_with_a_count():
    y = np.random.default_rng(0).normal(size=(50, 200)) * np.repeat([1, 5], 100)
    y[:, 9] = np.nan
    groups = np.append(np.arange(50).repeat(200), np.arange(50, 80))
    result, said = heard(detect, np.append(y, np.ones(30)), by=groups)
    assert "(30 more could not be analysed)" in result.summary
    for words in "missing", "skipped", "the spread changes":
        (text,) = (text for text in said if words in text)
        assert any(count in text for count in ("50", "49", "29")), text


def test_workers_give_the_same_answer(monkeypatch):
    frame, shared = sites(40), []
    share = mapping._share
    monkeypatch.setattr(mapping, "_TRIAL", 0.0)
    monkeypatch.setattr(mapping, "_WORTH_WORKERS", 0.0)
    monkeypatch.setattr(mapping, "_share", lambda *given: shared.append(share(*given)))
    alone, together = (detect(frame, by="site", jobs=jobs) for jobs in (1, 2))
    assert len(shared) == 1
    assert [s.learnt for s in alone.series] == [s.learnt for s in together.series]
    assert alone.records() == together.records()


def test_the_result_pickles_prints_briefly_and_makes_a_frame():
    result = detect(sites(), by="site")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.records() == result.records() and copy.summary == result.summary
    assert list(pd.DataFrame(result)) == result.fields
    assert result.fields == [*FIELDS.split(","), "group", "event", "until", "until_label"]
    assert (
        repr(result).startswith("1 of 4 series changed, in 1 event\n") and len(repr(result)) < 400
    )
    assert "<td>site0</td>" in result._repr_html_()


def test_the_short_name_gives_the_same_objects():
    assert all(getattr(linearq, n) is getattr(linearq_cli, n) for n in linearq_cli.__all__)


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0},
        {"alpha": [0.1, 0.05]},
        {"kind": "level"},
        {"noise": "unequal"},
        {"trend": "cubic"},
        {"season": "daily"},
        {"season": 1},
        {"season": float("nan")},
        {"min_change": "much"},
        {"min_change": float("nan")},
        {"min_segment": 0},
        {"direction": "left"},
        {"last": 0},
        {"adjust": "some"},
        {"report": "page.txt"},
    ],
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        detect(NILE, **options)
