"""A hint says when the data are far from a default parameter."""

import numpy as np
import pytest
from cases import heard

from linearq_cli import stat


@pytest.mark.parametrize(
    ("family", "draw", "option"),
    [
        ("poisson", lambda rng, k: rng.poisson(k, 200), "mean"),
        ("binomial:size=20", lambda rng, k: rng.binomial(20, 0.5 / k, 200), "mean"),
        ("exponential", lambda rng, k: rng.exponential(k, 200), "mean"),
        ("gamma:shape=3", lambda rng, k: rng.gamma(3, 1 / 3 / k, 200), "mean"),
        ("gaussvar", lambda rng, k: rng.normal(0, k, 200), "sd"),
    ],
)
def test_every_family_gets_the_hint_about_defaults(family, draw, option):
    rng = np.random.default_rng(0)
    (hint,) = heard(stat, draw(rng, 3), family=family)[1]
    assert hint.endswith(f'add {option}="auto"')
    assert heard(stat, np.append(draw(rng, 1), draw(rng, 3)), family=family)[1] == []
