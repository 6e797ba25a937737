import pickle

import naive_variants as naive
import numpy as np
import pytest

from linearq_cli import Watcher, watch
from linearq_cli.watching.monitors import hulls, known


def signal(rng, kind, n):
    rows = np.arange(n)
    return [
        np.cumsum((rng.random(n) < 0.01) * rng.normal(0, 2, n)) + rng.normal(size=n),
        rng.standard_t(2, n),
        rows * 0.0031 * rng.random() + 1e-7 * rng.normal(size=n),  # all are vertices; no ties
        3 * np.sin(rows / 170 + rng.random()) + 0.01 * rng.normal(size=n),
    ][kind]


def found(alarms):
    return [(alarm.alarm, alarm.row, alarm.before, alarm.after) for alarm in alarms]


@pytest.mark.parametrize("seed", range(24))
def test_the_alarms_equal_brute_force_however_the_input_is_cut(seed):
    rng = np.random.default_rng(seed)
    y, threshold = signal(rng, seed % 4, 1500), rng.uniform(2, 12)
    expected = naive.online_alarms(y, threshold)
    watcher, alarms = Watcher(sd=3.0, threshold=threshold), []
    for part in np.split(3 * y, np.sort(rng.integers(0, y.size, 40))):
        watcher = pickle.loads(pickle.dumps(watcher))
        for values in part.tolist() if rng.random() < 0.3 else [part]:
            alarms += watcher.update(values)
    assert np.allclose(
        found(alarms), np.array(expected).reshape(-1, 4) * [1, 1, 3, 3] if expected else []
    )
    assert alarms == list(watch(3 * y, sd=3.0, threshold=threshold))


@pytest.mark.parametrize("seed", range(24))
def test_whole_blocks_give_the_alarms_of_single_rows(seed):
    rng = np.random.default_rng(seed)
    y = rng.standard_t([5, 50][seed % 2], 20_000) + np.repeat(
        rng.normal(0, [0.3, 1][seed // 12], 20), 1000
    )
    y = y.round([0, 9, 9][seed % 3])
    options = {"threshold": rng.uniform(5, 12), "sd": [1, None][seed // 12]}
    watcher = Watcher(**options)
    singly = [alarm for part in y.reshape(-1, 50) for alarm in watcher.update(part)]
    assert len(singly) > 3 and list(watch(y, **options)) == singly


def test_a_large_offset_and_a_huge_step_lose_no_precision():
    y = np.round(signal(np.random.default_rng(0), 0, 1000) * 64) / 64
    plain = [alarm[:2] for alarm in found(watch(y, sd=1, threshold=8))]
    assert len(plain) > 3
    assert [alarm[:2] for alarm in found(watch(y + 2.0**45, sd=1, threshold=8))] == plain
    after_leap = found(watch(np.append(np.full(9, -1e15), y), sd=1, threshold=8))[1:]
    assert [(alarm - 9, row - 9) for alarm, row, *_ in after_leap] == plain


def test_a_change_from_before_the_history_is_still_placed_exactly(monkeypatch):
    monkeypatch.setattr(known, "WINDOW", 20)
    y = np.repeat([0, 0.5, 1.0], 600) + np.random.default_rng(1).normal(size=1800)
    expected = naive.online_alarms(y, 12)
    assert len(expected) == 2 and all(alarm - row > 20 for alarm, row, *_ in expected)
    assert np.allclose(found(watch(y, sd=1, threshold=12)), expected)


def test_memory_is_bounded_on_a_curve_and_the_alarm_is_hardly_later(monkeypatch):
    y = (np.arange(400_000) / 1.5e6) ** 2
    (thinned,) = watch(y, sd=1, threshold=40)
    watcher = Watcher(sd=1, threshold=1e9)
    sizes = [(watcher.update(part), len(pickle.dumps(watcher)))[1] for part in np.split(y, 10)]
    assert max(sizes) < 2e6
    monkeypatch.setattr(hulls, "MOST_VERTICES", 10**6)
    (exact,) = watch(y, sd=1, threshold=40)
    assert 200_000 < exact.alarm <= thinned.alarm < 1.0001 * exact.alarm
    assert thinned.row == pytest.approx(exact.row, rel=0.005)
    assert (
        naive.online_ratios(y[: exact.alarm - 1]).max()
        <= 40
        < naive.online_ratios(y[: exact.alarm]).max()
    )


def test_the_level_is_exact():
    quiet = np.random.default_rng(2).normal(size=(2000, 300))
    share = np.mean([len(Watcher(sd=1, alpha=0.2, horizon=300).update(y)) > 0 for y in quiet])
    assert share == pytest.approx(0.2, abs=0.025)
