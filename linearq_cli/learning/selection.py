"""Model selection: the fit of level or sloping pieces that describes a series most briefly.

A step that a fit leaves out passes for correlation, and correlation that it leaves out passes for
steps. So each candidate gets the noise that its own residuals call for, and they are compared by
their description length (Rissanen 1978): the residuals' negative log likelihood, plus a penalty on
all that was learnt. Candidates come from a search at rising penalties for a knot.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import SHORTEST, Assumptions
from linearq_cli.learning.correlation import Arma, NoiseFitter
from linearq_cli.learning.least_squares import BOTH
from linearq_cli.learning.noise import Cleaned
from linearq_cli.learning.penalties import misfit_of, penalty_of
from linearq_cli.learning.pieces import Observed, Pieces, no_knots
from linearq_cli.learning.tuning import TUNING

_HOPELESS = 100.0  # nats behind the best, from which a search that is getting worse stops

by_cost = attrgetter("cost")


class Candidate(NamedTuple):
    cost: float
    knots: Ints
    sloped: bool
    noise: Arma
    cost_if_independent: float
    broad: bool = False  # whether it fits only the broad shape of a wandering series

    @property
    def changes(self) -> int:
        return len(self.knots) - 1


class Selection:
    """The candidates for one series. `candidates` lists them all, the cheapest first."""

    def __init__(self, cleaned: Cleaned, assumptions: Assumptions) -> None:
        self.cleaned, self.assumptions = cleaned, assumptions
        self.n = cleaned.observed.values.size
        self.fitter = NoiseFitter(cleaned.observed, cleaned.floor, assumptions.correlated)
        self._known: dict[tuple[bool, bytes], Candidate] = {}
        self._pieces: dict[bool, tuple[tuple[float, bool], Pieces]] = {}
        self._wide, phi = min(self.n // 100, 48), cleaned.phi * assumptions.correlated
        for sloped in assumptions.slopes:
            start = self._brief_events(self._best().knots) if self._known else None
            self._search(sloped, phi, cleaned.variance, start)
            best = self._best(sloped)
            if abs(math.log((1 - best.noise.nearest_phi) / (1 - phi))) > 0.15:
                self._search(sloped, *best.noise.as_ar, start)
        level = self._known[assumptions.slopes[0], no_knots(self.n).tobytes()]
        best, slow = self._best(), level.noise
        if 2 < best.changes < 1000 and slow.correlation > best.noise.correlation + 0.2:
            # The many knots may be a drift, with a few sharp steps in it.
            self._search(assumptions.slopes[0], *slow.as_ar, best.knots, windows=False)
        self.candidates = sorted(self._known.values(), key=by_cost)
        lead = self.steady.cost - self.best.cost
        if lead < TUNING.slow_noise and self.steady.noise.wanders(self.n):
            self.candidates = sorted(self.candidates + self._broad_fits(self.steady), key=by_cost)

    @property
    def best(self) -> Candidate:
        return self.candidates[0]

    @property
    def steady(self) -> Candidate:
        """The best fit with no change."""
        return next(fit for fit in self.candidates if not fit.changes)

    def observed(self, broad: bool) -> Observed:
        """Return the series. In its broad shape, all rows count alike."""
        observed = self.cleaned.observed
        return observed._replace(weights=np.ones(self.n)) if broad else observed

    def pieces(self, sloped: bool, phi: float, broad: bool = False) -> Pieces:
        """Up to the default, winsorizing has removed brief runs; any left are within a rise."""
        if self._pieces.get(sloped, [None])[0] != (phi, broad):  # each is large, so few are kept
            least = self.assumptions.shortest
            shortest = 1 if least <= SHORTEST else least
            pieces = Pieces(self.observed(broad), sloped, phi, shortest, least)
            self._pieces[sloped] = (phi, broad), pieces
        return self._pieces[sloped][1]

    def pieces_of(self, candidate: Candidate) -> Pieces:
        return self.pieces(candidate.sloped, candidate.noise.nearest_phi, candidate.broad)

    def signal_of(self, candidate: Candidate) -> Floats:
        return self.pieces_of(candidate).fitted(candidate.knots)

    def chosen(self, extra: float) -> Candidate:
        """Return the best fit with changes, at an `extra` penalty for each.

        Slow noise mimics many faint steps. So a fit that claims less correlation than one with
        fewer knots must beat that by the margin for slow noise, and is no surer of their common
        knots.
        """
        fits = [fit for fit in self.candidates if fit.changes]
        best = min(fits, key=lambda fit: fit.cost + extra * fit.changes)

        def cost(fit: Candidate) -> float:
            more = (fit.noise.correlation - best.noise.correlation) * (fit.changes < best.changes)
            credit = max(more, 0.0) * (TUNING.slow_noise + TUNING.misfit * fit.changes)
            return fit.cost + extra * fit.changes - credit

        return min(fits, key=cost)

    def _best(self, sloped: bool | None = None) -> Candidate:
        return min((c for c in self._known.values() if sloped in (None, c.sloped)), key=by_cost)

    def _brief_events(self, knots: Ints) -> Ints:
        """Keep the steps that wide windows would miss: around a brief peak or dip, or at an end."""
        if len(knots) == 1:
            return knots
        lengths = np.diff(knots[:, 0], prepend=0)
        means = np.add.reduceat(self.cleaned.observed.values, knots[:, 0] - lengths) / lengths
        rises = means[1:] > means[:-1]
        turns = np.concatenate([[True], rises[1:] != rises[:-1], [True]])
        brief = turns & (lengths < 2 * self._wide)
        return knots[np.append(brief[1:] | brief[:-1], True)]

    def _search(
        self, sloped: bool, phi: float, variance: float, start: Ints | None, windows: bool = True
    ) -> None:
        """Enter the best fits under this AR(1) noise, at rising penalties, down to one knot.

        Knots to `start` from save the narrow windows, which take longest.
        """
        pieces, none = self.pieces(sloped, phi), no_knots(self.n)
        penalty = least = 2 * TUNING.search * math.log(max(self.n, 30)) * variance
        knots, narrowest = none, max(self.assumptions.shortest, 2)
        if start is not None:
            knots, narrowest = start, max(narrowest, self._wide) if windows else self.n
        self._enter(pieces, none, sloped)
        last = math.inf
        while narrowest or len(knots) > 2:
            knots, weakest = pieces.search(penalty, knots, narrowest, 12 if self.n < 50_000 else 3)
            cost = self._enter(pieces, knots, sloped) if len(knots) > 1 else last
            lag = cost - self._best().cost
            if lag > _HOPELESS and cost > last:
                break
            rise = 1.3 if lag < _HOPELESS else min(3 + len(knots) / 1000, 20)
            penalty, narrowest, last = max(rise * penalty, 1.01 * weakest), 0, cost
        if len(knots) == 1 and len(one := pieces.search(least / 4, none, 0, sweeps=1)[0]) > 1:
            self._enter(pieces, one, sloped)

    def _enter(self, pieces: Pieces, knots: Ints, sloped: bool) -> float:
        noise, cost, white = self.fitter.fit(pieces.fitted(knots))
        penalty, key = penalty_of(knots, sloped), (sloped, knots.tobytes())
        cost += penalty + misfit_of(noise.correlation) * (len(knots) - 1)
        if (independent := self.n / 2 * math.log(white.variance) + penalty) <= cost:
            noise, cost = white, independent
        if key not in self._known or cost < self._known[key].cost:
            self._known[key] = Candidate(cost, knots, sloped, noise, independent)
        return cost

    def _broad_fits(self, steady: Candidate) -> list[Candidate]:
        """Fit the broad shape of a series that wanders, which is worth a few independent values.

        Such noise explains any gradual shift cheaply, even one that dwarfs the rest of the series.
        These fits cost what `steady` does, less what they gain over one level or line.
        """
        values, worth = self.cleaned.observed.values, min(TUNING.wander_worth, self.n / 2)
        floor = TUNING.drift_floor**2 * float(np.var(values)) + self.cleaned.resolution**2
        fits, narrowest = [], max(self.n // 20, self.assumptions.shortest)
        for sloped in self.assumptions.slopes:
            pieces, knots = self.pieces(sloped, 0.0, broad=True), no_knots(self.n)
            for _ in range(5):
                variance = float(np.var(values - pieces.fitted(knots))) + floor
                noise = Arma(0.0, 0.0, variance * self.n / worth)
                more = sloped + 2 * np.count_nonzero(knots[:, 1] == BOTH)
                penalty = (math.log(self.n) + 2) * (len(knots) - 1) + more
                cost = worth / 2 * math.log(variance) + penalty
                fits.append(Candidate(cost, knots, sloped, noise, math.inf, True))
                knots, _ = pieces.search(self.n * variance / 5, knots, narrowest)
                if len(knots) == len(fits[-1].knots):
                    break
        shift = steady.cost - min(fit.cost for fit in fits if not fit.changes)
        return [fit._replace(cost=fit.cost + shift) for fit in fits if fit.changes]
