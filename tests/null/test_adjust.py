"""P-values that are adjusted for the number of series."""

import numpy as np
import pytest
from cases import sites
from scipy.stats import false_discovery_control

from linearq_cli import InputError, LinearqWarning, read, stat
from linearq_cli.null.adjust import adjusted

AUTO = {"mean": "auto", "sd": "auto"}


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
