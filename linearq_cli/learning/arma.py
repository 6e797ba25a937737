"""ARMA(1, 1) noise, r[t] - phi r[t-1] = e[t] - theta e[t-1]: its fit, likelihood and filter.

With 0 < theta < phi it is a slow drift under independent noise. Each innovation e[t] has the
variance of its own row, which is one over the row's weight, times a common factor.
"""

import math

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, load, put, splat, store

THETAS = 16  # the values of theta that are tried side by side
REGRESSORS = 5  # of a knot's stretch: level, slope, jump, change of slope, and the residuals


@entry
def fit_arma(
    values: Floats, fitted: Floats, weights: Floats, floor: float, grid: Floats
) -> tuple[float, float, float, float]:
    """Fit the residuals by least squares, adding `floor` to the innovations' variance.

    `grid` holds the values of theta, which begin with 0, then the penalty of each, and then room
    for three more such rows. For a given theta, z[t] = r[t] + theta z[t-1] is AR(1). Return phi,
    theta and its penalty, and the variance if the noise is taken as independent.
    """
    n, theta, first = values.size, load(grid, 0, THETAS), values[0] - fitted[0]
    z = splat(first, THETAS) / (1.0 - theta)
    before, cross, own = splat(0.0, THETAS), splat(0.0, THETAS), 0.0
    for i in range(1, n):
        weight, residual = at(weights, i), at(values, i) - at(fitted, i)
        weighted, own = z * weight, own + weight * residual * residual
        before, cross = before + weighted * z, cross + weighted * residual
        z = theta * z + residual
    both = theta * before + cross  # the weighted sums of z[t] z[t-1], and of z[t] squared
    now = theta * (both + cross) + own
    store(grid, 2 * THETAS, now)
    store(grid, 3 * THETAS, both)
    store(grid, 4 * THETAS, before)
    least, best = math.inf, (0.0, 0.0, 0.0)
    for k in range(THETAS):
        squares, products, earlier = (
            grid[2 * THETAS + k],
            grid[3 * THETAS + k],
            grid[4 * THETAS + k],
        )
        phi = min(max(products / (earlier + 1e-300), grid[k], 0.0), 1 - 0.5 / n)
        variance = max(squares - phi * (2 * products - phi * earlier), 0.0) / n
        cost = n / 2 * math.log(variance + floor) + grid[THETAS + k]
        if cost < least:
            least, best = cost, (phi, grid[k], grid[THETAS + k])
    return best[0], best[1], best[2], (grid[2 * THETAS] + weights[0] * first * first) / n + floor


@inline
def _first_variance(phi: float, theta: float) -> float:
    return (1 - 2 * phi * theta + theta * theta) / (1 - phi * phi)


@inline
def _next_variance(variance: float, theta: float) -> float:
    """Take a step of the innovations algorithm. The variance of a prediction falls towards 1."""
    return 1 + theta * theta * (1 - 1 / variance) if variance > 1 + 1e-9 else 1.0


@entry
def fill_innovations(
    values: Floats, fitted: Floats, weights: Floats, phi: float, theta: float, squares: Floats
) -> tuple[float, float]:
    """Store the squared standardised innovations. Return their sum, and the log determinant."""
    variance, predicted, total, determinant = _first_variance(phi, theta), 0.0, 0.0, 0.0
    for i in range(values.size):
        residual = at(values, i) - at(fitted, i)
        scaled = error = residual - predicted
        if variance != 1.0:
            scaled, determinant = error / variance, determinant + math.log(variance)
            variance = _next_variance(variance, theta)
        put(squares, i, at(weights, i) * error * scaled)
        total, predicted = total + at(squares, i), phi * residual - theta * scaled
    return total, determinant


@entry
def student_cost(squares: Floats, floor: float, freedom: float, spread: float) -> float:
    """Return the negative log likelihood of Student's t at its best scale, but for its constant.

    `floor` is added to each square, and `spread` is a first guess at the squared scale.
    """
    n = squares.size
    for _ in range(4):  # Newton's method in the logarithm of the spread
        shares = slope = 0.0
        for i in range(n):
            share = (at(squares, i) + floor) / (at(squares, i) + floor + freedom * spread)
            shares, slope = shares + share, slope + share * (1 - share)
        spread *= math.exp(min(max((shares - n / (freedom + 1)) / slope, -2.0), 2.0))
    logarithm, product, factor = 0.0, 1.0, 1 / (freedom * spread)
    for i in range(n):
        product *= 1 + (at(squares, i) + floor) * factor
        if product > 1e200:
            logarithm, product = logarithm + math.log(product), 1.0
    return (freedom + 1) / 2 * (logarithm + math.log(product)) + n / 2 * math.log(spread)


@entry
def fill_normal_equations(
    residuals: Floats,
    times: Floats,
    weights: Floats,
    phi: float,
    theta: float,
    places: Ints,
    sloped: bool,
    work: Floats,
    products: Floats,
) -> None:
    """For each knot, whiten the regressors on the stretch between its neighbours.

    Add their weighted products to `products[k]`. `places` begin with 0, and end with the length.
    """
    row, predicted, stride = work[:REGRESSORS], work[REGRESSORS:], 2 - sloped
    for k in range(places.size - 2):
        place, variance = places[k + 1], _first_variance(phi, theta)
        for a in range(REGRESSORS):
            predicted[a] = 0.0
        for i in range(places[k], places[k + 2]):
            time, after = at(times, i) - at(times, place - 1), 1.0 * (i >= place)
            row[0], row[1], row[2], row[3], row[4] = 1.0, time, after, after * time, residuals[i]
            inverse = 1 / variance
            for a in range(0, REGRESSORS, stride):
                value = at(row, a)
                put(row, a, value - at(predicted, a))
                put(predicted, a, phi * value - theta * inverse * at(row, a))
            for a in range(0, REGRESSORS - 1, stride):
                weighted = at(weights, i) * inverse * at(row, a)
                for b in range(0, REGRESSORS, stride):
                    products[k, a, b] += weighted * at(row, b)
            variance = _next_variance(variance, theta)
