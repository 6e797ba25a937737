import io

import numpy as np
import pandas as pd
import pytest

import linearq

pytestmark = pytest.mark.filterwarnings("ignore")


def requests(seed=0, zone=None, start="2025-01-06", gap=40):
    rng = np.random.default_rng(seed)
    seconds = pd.to_timedelta(rng.exponential(gap, 3000).cumsum().round(), "s")
    frame = pd.DataFrame({"time": pd.Timestamp(start, tz=zone) + seconds})
    return frame.assign(ms=rng.lognormal(size=3000), path=rng.choice(["a", "b"], 3000))


def spans(series):
    return pd.Series(series.values, series.labels(np.arange(series.values.size)))


@pytest.mark.parametrize("aggregate", ["mean", "median", "sum", "count", "min", "max", "p95"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_each_aggregate_is_that_of_pandas(aggregate, shuffled):
    frame = requests().sample(frac=1, random_state=0) if shuffled else requests()
    frame = frame.reset_index(drop=True)
    for series in linearq.read(frame, "ms", "path", every="5min", aggregate=aggregate):
        own = frame[frame.path == series.group].assign(row=lambda own: own.index + 1)
        parts = own.set_index("time").sort_index().resample("5min")
        right = parts.ms.quantile(0.95) if aggregate == "p95" else parts.ms.agg(aggregate)
        found = spans(series)[2:-2]
        right = right.dropna().rename(str)[found.index[0] : found.index[-1]]
        assert list(found.index) == list(right.index) and len(found) > 350
        np.testing.assert_allclose(found, right)
        rows = parts.row.min().bfill().rename(str)[found.index]
        assert series.rows(np.arange(series.values.size))[2:-2].tolist() == rows.tolist()


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(("start", "odd"), [("2025-03-28", 23), ("2025-10-24", 25)])
def test_spans_follow_the_local_clock(start, odd, as_text):
    times = pd.date_range(start, periods=(4 * 24 + odd) * 6, freq="10min", tz="Europe/Berlin")
    frame = pd.DataFrame({"time": times.map(pd.Timestamp.isoformat) if as_text else times})
    days = spans(linearq.read(frame, every="1d", aggregate="count")[0])
    assert (days / 6).tolist() == [24, 24, odd, 24, 24] and days.index[0] == start
    hours = spans(linearq.read(frame, every="1h", aggregate="count")[0])
    assert set(hours) == {6} and list(hours.index) == list(times[::6].strftime("%F %T%z"))


def test_weeks_start_on_monday_and_incomplete_ones_are_left_out():
    frame = pd.DataFrame({"day": pd.date_range("2025-01-08", periods=70), "sold": 1.0})
    found = linearq.detect(frame, every="1w", aggregate="sum")
    weeks = spans(found.series[0].series)
    assert (set(weeks), weeks.index[0], len(weeks)) == ({7}, "2025-01-13", 9)
    assert "left out the incomplete first and last span" in found.summary
    assert len(linearq.read(frame[5:68], every="1w")[0].values) == 9


def test_absent_hours_get_a_hint_and_then_count():
    frame = pd.DataFrame({"time": pd.date_range("2025-01-06", periods=400, freq="h")})
    frame = frame.assign(n=np.random.default_rng(0).poisson(20, 400))
    lacking = frame.drop(range(200, 230)).reset_index(drop=True)
    assert 'every="1h" aggregate="sum"' in str(linearq.detect(lacking).warnings[0])
    found = linearq.detect(lacking, every="1h", aggregate="sum")
    assert [(c.row, c.label) for c in found] == [(201, str(frame.time[k])) for k in (200, 230)]
    assert "took 0 for 30 empty spans" in found.summary
    assert "left out 30 empty spans" in linearq.detect(lacking, every="1h").summary
    assert linearq.detect(lacking, every="1h", aggregate="sum", since="2025-01-15 14:30").row == 201
    weekdays = frame.assign(time=pd.bdate_range("2025-01-06", periods=400))
    assert not linearq.detect(weekdays).warnings


def test_unix_times_and_rows_with_no_time():
    text = "ts\n" + "".join(f"{1736121600 + 20 * k}\n" for k in range(9))
    (counts,) = linearq.read(io.StringIO(text), every="1min", aggregate="count")
    assert spans(counts).to_dict() == {f"2025-01-06 00:0{k}:00": 3 for k in range(3)}
    text = "time,y\n" + "".join(f"2025-01-06 00:0{k},{k}\n" for k in range(4)) + "soon,50\n"
    found = linearq.read(io.StringIO(text), every="2min")
    assert found[0].values.tolist() == [0.5, 2.5] and "'soon'" in str(found.warnings[0])


def counter(factor=1.0):
    total = np.random.default_rng(0).poisson(np.repeat([600, 600 * factor], 150)).cumsum()
    total[100:] -= total[99]
    return pd.DataFrame({"time": pd.date_range("2025-01-06", periods=300, freq="min"), "n": total})


def test_a_counter_gives_its_rate():
    assert "counter=True" in str(linearq.detect(counter()).warnings[0])
    quiet = linearq.detect(counter().drop(range(40, 60)), counter=True)
    assert not quiet and "per second, and left out 1 restart" in quiet.summary
    found = linearq.detect(counter(1.5), counter=True)
    assert (found.row, found.before, found.after) == pytest.approx((151, 10, 15), abs=0.1)
    assert linearq.detect(counter(1.5).n.to_numpy(), counter=True).before == pytest.approx(
        600, 0.01
    )
    (sums,) = linearq.read(counter(), counter=True, every="10min", aggregate="sum")
    assert np.median(sums.values) == pytest.approx(6000, 0.01)


def test_every_command_takes_them(linearq, tmp_path):
    counter(1.5).to_csv(tmp_path / "c.csv", index=False)
    assert [row["row"] for row in linearq("watch c.csv --counter").rows] == ["151"]
    done = linearq("segment c.csv --counter --every 5min")
    assert [row["end_label"] for row in done.rows] == ["2025-01-06 02:25:00", "2025-01-06 04:55:00"]
    assert "took the mean of each 5min" in done.stderr
