"""The random bits, the samplers, and the stream that they make."""

import hashlib

import numba
import numpy as np
import pytest
from scipy import stats

from linearq_cli import InputError, simulate
from linearq_cli.core.families import Family
from linearq_cli.runtime.compile.simd import load, store
from linearq_cli.scan.draws import generator
from linearq_cli.scan.draws.count_table import count_table
from linearq_cli.scan.draws.sampler_choice import build_sampler
from linearq_cli.scan.draws.stream import draw_series

CONTINUOUS = {
    "gauss": stats.norm(),
    "gaussvar": stats.chi2(1),
    "exponential": stats.expon(),
    **{f"gamma:shape={a}": stats.gamma(a, scale=1 / a) for a in (0.05, 0.3, 0.999, 1.001, 7, 1e10)},
}
DISCRETE = {
    **{f"poisson:mean={m}": stats.poisson(m) for m in (1e-4, 1, 37.5, 1e4)},
    # SciPy's Poisson tail is inaccurate at so large a mean; this binomial is the same to 1e-4.
    "poisson:mean=1e9": stats.binom(10**15, 1e-6),
    **{
        f"binomial:size={size}:prob={p}": stats.binom(size, p)
        for size, p in [(1, 0.5), (10, 0.3), (50, 0.999), (10**9, 1e-8), (10**9, 0.5)]
    },
    **{
        f"negbin:size={r}:mean={m}": stats.nbinom(r, r / (r + m))
        for r, m in [(2, 3), (0.01, 100), (1e6, 2), (5, 1e4)]
    },
}


def draws(spec, n=1_000_000, reps=4):
    return draw_series(build_sampler(Family.parse(spec), n, 0), n, 0, reps)


def test_sfc64_is_numpys():
    @numba.njit
    def run(start, out):
        state = load(start, 0, 16), load(start, 16, 16), load(start, 32, 16), 1
        for i in range(0, len(out), 16):
            word, state = generator.advance(state)
            store(out, i, word)

    start = np.random.default_rng(0).integers(0, 2**64, 48, np.uint64)
    out = np.empty(16 * 500, np.uint64)
    run(start, out)
    for lane in range(16):
        theirs = np.random.SFC64()
        words = np.append(start[lane::16], np.uint64(1))
        theirs.state = {**theirs.state, "state": {"state": words}}
        assert np.array_equal(out[lane::16], theirs.random_raw(500))


def test_elementary_functions_reach_the_last_digits_and_the_far_tails():
    @numba.njit
    def run(words, x, out):
        for i in range(0, len(x), 16):
            one, other = generator.rotate(load(x, i, 16), load(words, i, 16) & ~3)
            store(out[0], i, generator.exponential(load(words, i, 16)))
            store(out[1], i, generator.exp_minus(load(x, i, 16)))
            store(out[2], i, one)
            store(out[3], i, other)

    rng = np.random.default_rng(0)
    words = rng.integers(0, 2**64, 4096, np.uint64) >> rng.integers(0, 64, 4096, np.uint64)
    words[:2] = 0, 2**64 - 1
    x, out = rng.uniform(0, 700, 4096), np.empty((4, 4096))
    run(words, x, out)
    uniform = np.minimum((words + 0.5) / 2.0**64, 1 - 2.0**-53)
    angle = (words.view(np.int64) | 3) * (np.pi / 2.0**65)
    expected = [-np.log(uniform), np.exp(-x), x * np.sin(angle), x * np.cos(angle)]
    assert np.abs(out / expected - 1).max() < 2e-15
    assert out[0, 0] > 45 and out[0, 1] > 0


@pytest.mark.parametrize(("spec", "law"), (CONTINUOUS | DISCRETE).items())
@pytest.mark.slow
def test_distribution(spec, law):
    """Counts in 100 central bins and in both tails, down to about four expected values."""
    x = draws(spec).ravel()
    tails = 10.0 ** -np.arange(2.5, 6.5, 0.5)
    edges = np.unique([*law.ppf(tails), *law.ppf(np.arange(1, 100) / 100), *law.isf(tails)])
    seen = np.bincount(np.searchsorted(edges, x), minlength=edges.size + 1)
    shares = np.diff([0, *law.cdf(edges), 1])
    assert all(
        stats.binomtest(k, x.size, p).pvalue > 1e-5 for k, p in zip(seen, shares, strict=True)
    )
    common = shares * x.size > 5
    expected = shares[common] / shares[common].sum() * seen[common].sum()
    assert stats.chisquare(seen[common], expected).pvalue > 1e-4


@pytest.mark.parametrize(("spec", "law"), DISCRETE.items())
def test_count_tables_are_right_to_the_last_word(spec, law):
    first, tops = count_table(Family.parse(spec).law)
    picks = np.unique(np.linspace(0, tops.size - 1, 200).astype(int))
    masses = np.diff(tops.astype(object), prepend=-1)[picks].astype(float) / 2.0**64
    digits = 1e-4 if law.mean() > 1e8 else 1e-8
    assert masses == pytest.approx(law.pmf(first + picks), rel=digits, abs=2.0**-63)
    assert law.cdf(first - 1) + law.sf(first + tops.size - 1) < 2.0**-63


@pytest.mark.parametrize("spec", ["gauss", "exponential", "gamma:shape=2", "poisson"])
def test_lanes_tiles_and_replications_are_uncorrelated(spec):
    x = draws(spec, 2**17, 8).ravel()
    for values in x, (x - x.mean()) ** 2:
        spectrum = np.abs(np.fft.rfft((values - values.mean()) / values.std())) ** 2
        correlations = np.fft.irfft(spectrum)[1:] / x.size
        assert np.abs(correlations).max() * np.sqrt(x.size) < 6.5


def test_the_stream_is_version_one():
    """If this fails, the draws have changed: raise STREAM_VERSION, and run `make tables`."""
    specs = "gauss", "gaussvar", "exponential", "gamma:shape=0.3", "negbin:size=2:mean=3"
    content = b"".join(draws(spec, 5000, 2).astype("<f8").tobytes() for spec in specs)
    assert hashlib.sha256(content).hexdigest()[:16] == "ef7f6ed0fbf791a7"


@pytest.mark.parametrize(
    ("spec", "message"),
    [("gamma:shape=0.001", "shape from"), ("poisson:mean=1e15", 'family="gauss"')],
)
def test_refuses_what_it_cannot_draw_exactly(spec, message):
    with pytest.raises(InputError, match=message):
        simulate(10, family=spec)
