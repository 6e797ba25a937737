import naive_variants as naive
import numpy as np
import pytest

from linearq_cli import Watcher, lookup, simulate, table
from linearq_cli.models.registry import parse_model
from linearq_cli.scan.draws.stream import draw_series


@pytest.mark.parametrize("n", [2, 70, 2100])
def test_a_replication_equals_brute_force(n):
    null = parse_model(intervals="online")
    draws = draw_series(null.experiment(n, 3, (null,)).sampler(), n, 0, 3)
    expected = [max(naive.online_ratios(y[:t]).max() for t in range(2, n + 1)) for y in draws]
    assert simulate(n, 3, 3, intervals="online").samples == pytest.approx(expected)


def test_it_is_a_null_like_any_other(tmp_path):
    table(100, tmp_path / "q.parquet", alpha=0.05, intervals="online")
    own = lookup(100, intervals="online", table=tmp_path / "q.parquet")
    assert own.penalty == "none" and own.quantile == simulate(100, intervals="online").quantile(
        0.05
    )
    assert own.ci_low < lookup(100, intervals="online").quantile < own.ci_high


def test_the_shipped_thresholds_rise_steadily_to_the_longest_horizons():
    quantiles = [lookup(10**power, intervals="online").quantile for power in range(3, 13)]
    assert quantiles[:2] == pytest.approx([10.1, 12.7], abs=0.1)
    assert np.diff(quantiles) == pytest.approx(np.full(9, 2.38), abs=0.13)
    assert Watcher(alpha=5e-6).threshold == pytest.approx(quantiles[5], abs=0.2)
