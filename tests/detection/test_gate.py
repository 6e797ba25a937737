"""The filters of `detect`, and `--since`."""

import numpy as np
import pandas as pd
import pytest
from cases import heard

from linearq_cli import InputError, detect

# Steps of +2% at row 61, -20% at 121, and +12% at 191.
Y = np.repeat([100, 102, 82, 92], [60, 60, 70, 10]) + np.random.default_rng(0).normal(0, 0.2, 200)
COMMITS = [f"{(k + 7) ** 40 % 16**40:040x}"[::-1] for k in range(0, 400, 2)]


@pytest.mark.parametrize(
    ("options", "rows", "line"),
    [
        ({"min_change": 5}, [121, 191], "1 change is hidden: 1 by min_change"),
        ({"min_change": "15%"}, [121], "2 changes are hidden: 2 by min_change"),
        ({"direction": "down"}, [121], "2 by direction"),
        ({"direction": "up", "min_change": "5%"}, [191], "1 by min_change, 1 by direction"),
        ({"last": 10}, [191], "2 by last"),
        ({"last": 9}, [], "3 by last"),
        ({"since": 121}, [121, 191], "1 by since"),
        ({"since": 122}, [191], "2 by since"),
        ({"kind": "slope"}, [], "3 by kind"),
    ],
)
def test_a_filter_hides_rows_counts_them_and_leaves_the_fit(options, rows, line):
    whole, sifted = detect(Y), detect(Y, **options)
    assert [c._replace(event=0) for c in sifted] == [
        c._replace(event=0) for c in whole if c.row in rows
    ]
    assert len(sifted) == len(rows) and line in sifted.summary.splitlines()[-1].replace("`", "")
    assert (sifted.series[0].fitted == whole.series[0].fitted).all()


@pytest.mark.parametrize(
    ("labels", "since"),
    [
        (pd.date_range("2025-01-01", periods=200), "2025-05-01"),
        (pd.date_range("2025-01-01", periods=200), "2025-04"),
        (pd.date_range("2025-01-01", periods=200), pd.Timestamp("2025-04-30 12:00")),
        (pd.date_range("2025-01-01", periods=200, tz="Asia/Tokyo"), "2025-04-30T15:00Z"),
        (np.arange(1800, 2000), 1920),
        (COMMITS, COMMITS[120]),
        (COMMITS, COMMITS[120][:9]),
        ([commit[:8] for commit in COMMITS], COMMITS[120]),
    ],
    ids=range(8),
)
def test_since_takes_a_time_or_a_commit(labels, since):
    assert [change.row for change in detect(Y, time=labels, since=since)] == [121, 191]


def test_since_is_carried_over_to_a_series_that_lacks_the_commit():
    frame = pd.DataFrame({"commit": COMMITS * 2, "name": np.repeat(["a", "b"], 200), "y": [*Y] * 2})
    found = detect(frame.drop(350), by="name", since=COMMITS[150])
    assert sorted((c.group, c.label) for c in found) == [("a", COMMITS[190]), ("b", COMMITS[190])]


def test_an_unknown_commit_does_not_open_the_gate():
    with pytest.raises(InputError, match="matches none of the labels"):
        detect(Y, time=COMMITS, since="v1.2")


def test_small_steps_that_add_up_get_a_hint():
    y = np.repeat([100, 103, 106], [50, 80, 40]) + np.random.default_rng(0).normal(0, 0.2, 170)
    result, (hint,) = heard(detect, y, min_change="5%")
    assert not result and "add up" in hint


def test_with_a_min_segment_of_one_the_last_value_is_a_change():
    y = np.append(Y[:60], 110)
    result, (hint,) = heard(detect, y)
    assert not result and "min_segment=1" in hint
    assert [change.row for change in detect(y, min_segment=1)] == [61]
