import json

import numpy as np
import pandas
import pytest
from cases import DATA

from linearq_cli import InputError, segment, stat


def measured(rng, replicates, spread, n=100, step=0.0):
    """Means and their standard errors. `spread` is the sd of the logarithms of the true ones."""
    sds = np.exp(spread * rng.normal(size=(n, 1)))
    values = sds * rng.normal(size=(n, replicates)) + step * (np.arange(n) >= n // 2)[:, None]
    return values.mean(axis=1), values.std(axis=1, ddof=1) / replicates**0.5


@pytest.mark.parametrize("spread", [0, 0.3, 1])
@pytest.mark.parametrize("replicates", [3, 5, 10])
def test_estimated_errors_invent_no_more_than_alpha(replicates, spread):
    rng = np.random.default_rng(0)
    series = [measured(rng, replicates, spread) for _ in range(150)]
    allowed, not_allowed = (
        np.mean([len(segment(y, errors=errors, replicates=count)) > 1 for y, errors in series])
        for count in (replicates, None)
    )
    assert allowed <= 0.06 and not_allowed > 0.15


def test_a_step_is_still_found_and_a_column_may_give_the_counts():
    y, errors = measured(np.random.default_rng(1), 5, 0.3, step=1.5)
    frame = pandas.DataFrame({"y": y, "se": errors, "runs": 5})
    by_number, by_column = (
        segment(frame, column="y", errors="se", replicates=r) for r in (5, "runs")
    )
    assert list(by_number) == list(by_column) and len(by_column) == 2
    assert by_column[0].end == pytest.approx(50, abs=2)
    with pytest.raises(InputError, match="as a number"):
        segment(y, errors=errors, replicates="runs")


def test_a_report_gives_the_count(tmp_path):
    y, errors = measured(np.random.default_rng(2), 5, 0, n=30)
    for k in range(30):
        stats = {"mean": 9 + y[k], "stddev": errors[k], "rounds": 5}
        report = {"benchmarks": [{"name": "a", "fullname": "a", "stats": stats}]}
        (tmp_path / f"{k:04}.json").write_text(json.dumps(report))
    found = stat(tmp_path, column="stats.mean", errors="stats.stddev")
    assert found.statistic == pytest.approx(stat(9 + y, errors=errors, replicates=5).statistic)


@pytest.mark.filterwarnings("ignore")
def test_errors_from_five_values_give_one_segment_in_pure_noise():
    file = DATA / "cases" / "five_replicates.csv"
    assert len(segment(file, column="mean", errors="se")) > 1
    assert len(segment(file, column="mean", errors="se", replicates=5)) == 1
