import numpy as np
import pytest
from scipy.signal import lfilter

from linearq_cli import Series, segment
from linearq_cli.fits.segmenting import together
from linearq_cli.fits.segmenting.segmenter import Segmenter
from linearq_cli.models.registry import parse_model
from linearq_cli.thresholds.calibration import Calibration


def fleet(n):
    """Series that are plain, that strain each check, and that need the usual path's care."""
    rng, t = np.random.default_rng(n), np.arange(n) / n
    kinds = [
        lambda z, s: z,
        lambda z, s: 1e6 + z + 6 * s * (t > 0.6) - 3 * s * (t > 0.3),
        lambda z, s: z + 10 * s * t,
        lambda z, s: lfilter([1], [1, 0.9 - 1.7 * s], z),
        lambda z, s: z * (1 + 2 * s * (t > 0.7)),
        lambda z, s: z + 7 * s * (t == t[n // 3]),
        lambda z, s: z * (1 + s),
        lambda z, s: np.round(z * 20 * s),
    ]
    ys = [kinds[k % 8](rng.normal(size=n), rng.random()) for k in range(400)] + [np.ones(n)]
    return [Series(y, "y", str(k)) for k, y in enumerate(ys)]


@pytest.mark.parametrize("options", [{}, {"sd": 1, "threshold": 0.5, "penalty": "log"}])
@pytest.mark.parametrize("n", [20, 200, 700])
def test_it_gives_the_bits_and_the_warnings_of_one_series_at_a_time(n, options, monkeypatch):
    quick = segment(fleet(n), **options)
    monkeypatch.setattr(together, "FEWEST", 10**9)
    slow = segment(fleet(n), **options)
    assert quick.records() == slow.records()
    assert list(map(str, quick.warnings)) == list(map(str, slow.warnings)) and slow.warnings
    for ours, theirs in zip(quick.fits, slow.fits, strict=True):
        assert ours.family == theirs.family
        assert np.array_equal([ours.band_low, ours.band_high], [theirs.band_low, theirs.band_high])


def test_it_takes_nearly_all_plain_series_and_spares_their_checks():
    calibration = Calibration.parse(None, None, None, 1, None)
    segmenter = Segmenter.parse(parse_model(), None, None, None, None, "smuce", calibration)
    series = fleet(200)
    found = together.estimates_together(segmenter, series)
    assert np.mean([not found[id(one)].suspect for one in series[:-1:8]]) > 0.9
    assert id(series[-1]) not in found
