"""Many series at once."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import DATA

from linearq import detect
from linearq_cli.detection.together.contrasts import RunningSums, seeded_windows
from linearq_cli.detection.together.factors import estimated

pytestmark = pytest.mark.filterwarnings("ignore::linearq.LinearqWarning", "error::RuntimeWarning")


def runner(seed, n=120, p=12):
    rng = np.random.default_rng(seed)
    shared = np.outer(0.1 * rng.normal(size=n), rng.uniform(0.7, 1.3, p))
    return 100 * np.exp(shared + 0.015 * rng.standard_t(5, (n, p)))


def found_in(values, **options):
    return detect(pd.DataFrame(values).add_prefix("s"), **options)


def changed(found):
    return {int(change.column[1:]) for change in found}


def test_contrasts_are_differences_of_weighted_means():
    rng = np.random.default_rng(0)
    y, w, windows = rng.normal(size=(40, 3)), rng.uniform(0.1, 2, (40, 3)), seeded_windows(40)
    sums = RunningSums(y, w)
    for (a, b, c), step, precision in zip(windows, *sums.within(windows), strict=True):
        means = [np.average(y[rows], 0, w[rows]) for rows in (slice(a, b), slice(b, c))]
        np.testing.assert_allclose(step, means[1] - means[0])
        np.testing.assert_allclose(1 / precision, 1 / w[a:b].sum(0) + 1 / w[b:c].sum(0))


def test_each_series_is_explained_by_the_others_alone():
    rng = np.random.default_rng(0)
    loadings, weights = rng.normal(size=(5, 2)), rng.uniform(1, 2, 5)
    x = np.outer(np.arange(30.0), rng.normal(size=5))  # so smooth that no cell is a spike
    seen = np.ones(x.shape, bool)
    found = estimated(x, seen, loadings, weights)
    for k in range(5):
        others, own = np.delete(loadings, k, 0), np.delete(weights, k)
        gram = others.T * own @ others + np.eye(2)
        factors = np.linalg.solve(gram, others.T * own @ np.delete(x[10], k))
        np.testing.assert_allclose(found.others[:, 10, k], factors)
        assert found.own[10, k] == pytest.approx(x[10, k] - loadings[k] @ factors)


def test_quiet_fleets_stay_quiet():
    assert sum(bool(found_in(runner(seed))) for seed in range(30)) <= 3


@pytest.mark.parametrize(("count", "size"), [(1, 5), (4, 4), (6, 25), (9, 25), (12, 20)])
def test_the_movers_are_found_and_no_bystander(count, size):
    right = 0
    for seed in range(6):
        values = runner(seed)
        values[80:, :count] *= 1 + size / 100
        found = found_in(values)
        held = {
            c.column
            for c in found
            if c.change_low - 2 < size < c.change_high + 2 and abs(c.row - 81) < 6
        }
        right += held == {f"s{k}" for k in range(count)} and len(found) <= 1.2 * count
    assert right >= 4


def test_a_step_that_the_runner_hides_needs_the_other_series():
    values = runner(1)
    values[80:, 0] *= 1.04
    assert changed(found_in(values)) == {0} and not found_in(values, shared="none")
    found = found_in(values)
    assert "took out the noise that 12 series share" in found.summary
    assert found.series[0].shared > 0.9 and found.series[0].adjusted.std() < 3
    assert pickle.loads(pickle.dumps(found)).events == found.events


def test_independent_series_lose_nothing_and_gain_a_faint_shared_step():
    values = np.random.default_rng(0).normal(100, 1, (300, 100))
    values[60:, 99] += 3
    assert found_in(values) == found_in(values, shared="none")
    values[200:, :25] += 0.45
    found, alone = found_in(values), found_in(values, shared="none")
    assert {c[:8] for c in alone} <= {c[:8] for c in found} and len(found.events) == 2
    assert len(changed(found) & set(range(25))) >= 15 > len(alone)


@pytest.mark.parametrize("p", [2, 3])
def test_few_series(p):
    values = runner(2, p=p)
    values[70:, 0] *= 1.3
    assert [(c.column, c.row) for c in found_in(values)] == [("s0", 71)]


@pytest.mark.parametrize("key", ["commit", "time"])
def test_rows_are_matched_by_commit_or_time(key):
    values, rng = runner(3), np.random.default_rng(3)
    values[90:, :2] *= 1.05
    values[:, 11], values[:50, 5:8] = 7.0, np.nan
    values[rng.random(values.shape) < 0.1] = np.nan
    labels = [f"c{k * 37 % 120}" for k in range(120)]
    labels = labels if key == "commit" else pd.date_range("2025-01-01", periods=120)
    frame = pd.DataFrame(values).assign(**{key: labels}).melt(key, var_name="name").dropna()
    if key == "time":  # each series is scraped at a moment of its own
        frame["time"] += pd.to_timedelta(frame.name.astype(int), "s")
    found = detect(frame, by="name", column="value")
    assert {c.group for c in found} == {"0", "1"} and len(found.events) == 1


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e200])
def test_the_unit_does_not_matter(unit):
    values = runner(4)
    values[80:, 0] *= 1.1
    assert changed(found_in(values * unit)) == {0}


@pytest.mark.parametrize("n", [6, 11, 13, 25])
def test_many_series_of_few_rows(n):
    values = runner(5, n, 60)
    assert len(found_in(values).series) == 60


def test_an_incident_and_its_recovery_are_one_event(linearq, tmp_path):
    values = runner(6, 200, 40)
    values[100:120, :10] *= 1.3
    values[160:, 39] *= 0.7
    frame = pd.DataFrame(values).add_prefix("s")
    frame.assign(commit=[f"c{k + 1}" for k in range(200)]).to_csv(tmp_path / "a.csv", index=False)
    incident, fall = linearq("detect a.csv --rows events").rows
    wanted = {"event": "1", "label": "c101", "series": "10", "up": "10", "until_label": "c121"}
    assert wanted.items() <= incident.items() and float(incident["percent"]) == pytest.approx(
        30, 0.1
    )
    assert (fall["largest"], fall["down"], fall["until_label"]) == ("s39", "1", "")
    rows = [(row["event"], row["row"], row["until"]) for row in linearq("detect a.csv").rows]
    assert set(rows) == {("1", "101", "121"), ("1", "121", ""), ("2", "161", "")}
    assert linearq("detect a.csv --direction up --rows events").rows[0]["until_label"] == "c121"
    table = linearq("detect a.csv --format table --report a.html").stdout
    assert "11 of 40 series changed, in 2 events" in table and "10 up" in table
    assert (tmp_path / "a.html").read_text().count("Without the shared noise") == 11


def test_every_series_has_a_row(linearq):
    rows = linearq("detect", DATA / "cases/runner.csv", "--rows series").rows
    assert len(rows) == 12 and list(rows[0])[:4] == ["column", "group", "n", "changes"]
    assert (rows[0]["least_step"], rows[-1]["changes"]) == ("", "0")
    assert 0 < float(rows[-1]["least_step"]) < float(rows[-1]["least_recent_step"])
