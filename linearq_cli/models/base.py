"""The protocol of a noise model, through which every command reaches the statistics.

`lookup` imports all the models and must start quickly. So a model imports compiled code inside
the methods that need it.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.noise import Noise
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.models.hints import nonzero_mean
from linearq_cli.models.residuals.checks import Misfit
from linearq_cli.models.steps import Steps
from linearq_cli.null.estimates import fit_setting
from linearq_cli.null.model import NullModel
from linearq_cli.scan.maximum import Maximum, Piece, best_of_each

_EXCERPT = 10_000  # enough to see a correlation that matters, at a cost that does not grow with n


class Request(NamedTuple):
    """What a command tells a model when it asks it to prepare a series."""

    given: Family  # with just the parameters that the user gave
    estimated: frozenset[str]  # the parameters to estimate from the series
    recorded: Mapping[str, Any] = {}  # the noise, as the fit behind a signal recorded it
    alpha: float | None = None  # of the fit that will follow; None for a test, which has no fit
    series: Series | None = None  # for the times of its rows
    signal: Sequence[Piece] | None = None  # to be tested against
    deseasoned: bool = False  # whether the user has said what to do about a season


class Prepared(NamedTuple):
    """A series that is ready for analysis, and the model with the parameters that suit it."""

    values: Floats
    model: "NoiseModel"
    settled: frozenset[str]  # the parameters that the data decide, so that no default stands in
    outliers: Ints | None = None  # as indices; None unless they were looked for
    caveat: str | None = None  # ends the warning "the data show ..."
    season: str | None = None  # the periods that were taken out of the values, if that was asked


class Fitted(NamedTuple):
    """A step function, and the model with all that it learnt while fitting it."""

    steps: Steps
    model: "NoiseModel"
    caveat: str | None = None


@dataclass(frozen=True)
class NoiseModel(NullModel):
    """A null model, with the behaviour of one value of `--noise`.

    A model must say how its statistic is computed, simulated and fitted, and how it is checked.
    `LikelihoodRatio` does so for most. The other methods have defaults.
    """

    usage: ClassVar[str]  # how a message lists the model; its last word is a valid example
    default_penalty: ClassVar[str] = "sqrt"
    default_intervals: ClassVar[str | None] = None  # None leaves them to the kind of threshold

    # What the model accepts.

    @classmethod
    def parse(cls, name: str, fields: list[str]) -> Noise | None:
        """Read the fields that follow the model's name, or return None if they do not suit it."""
        return None if fields else Noise(name)

    def accepted(self) -> Self:
        """Return the model as it will be used, or refuse options that do not go with it."""
        if self.family.kind != "location":
            raise InputError(
                f"{Option.noise(self.noise.name)} is for gauss, not {self.family.name}; leave out "
                f"{Option.noise}, or leave out {Option.family} to treat the values as measurements"
            )
        return self

    def check_sd(self, estimated: bool) -> None:
        """Refuse an sd that the user gave or asked to estimate, if the model has no use for it."""

    def check_season(self) -> None:
        """Refuse to have a season taken out of the values first, unless they are measurements."""
        if self.family.kind != "location":
            raise InputError(
                f"{Option.season} is for gauss, not {self.family.name}; leave out {Option.family} "
                f"and add {Option.noise('auto')} to treat the values as measurements"
            )

    def check_steps_of_mean(self, option: str) -> None:
        """Refuse an `option` that is only for steps of the mean, if the model follows another."""

    def estimates(self, given: Family, asked: frozenset[str]) -> frozenset[str]:
        """Return the parameters to estimate, from those that a command asks for."""
        return asked

    # What it does with a series.

    def prepare(self, y: Floats, request: Request) -> Prepared:
        """Estimate what the request leaves open. Both `stat` and `segment` begin here."""
        model = fit_setting(y, self, request.estimated)
        return Prepared(y, model, request.estimated, caveat=nonzero_mean(y, self.family))

    def statistics(
        self, y: Floats, method: str = "auto", signal: Sequence[Piece] | None = None
    ) -> list[Maximum]:
        """Compute the statistic for each threshold. With a signal, only its pieces are searched."""
        method = self.check_method(method)
        self.check(y.size)
        maxima = self.maxima(y, signal or self.constant_null(y.size), method)
        return best_of_each(maxima, self.threshold_kind.row_length, self.family)

    def constant_null(self, n: int) -> list[Piece]:
        """Return the signal of no change, which is a single piece."""
        return [Piece(0, n, self.family.tested_value)]

    def rises(self, pieces: Sequence[Piece]) -> list[float] | None:
        """Return how far each piece rises from its first row to its last, or None for steps."""
        return None

    @abstractmethod
    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterable[Maximum]:
        """Yield penalised statistics of intervals, among them the best for each threshold."""

    def evidence(self, maximum: Maximum, n: int) -> tuple[float, ...]:
        """Rank the maxima of different lengths where there is no test. The greatest is drawn."""
        return (maximum.statistic,)

    def best_fitting(self, y: Floats, p_value: Callable[[int, float], float]) -> Self | None:
        """Return the model at the mean that fits best, if a rejection must stand there too."""
        return None

    @property
    def fits_together(self) -> bool:
        """Whether `models/smuce/together.py` gives its fit, and screens its residuals."""
        return False

    def check_fit(self, y: Floats) -> None:
        """Refuse a series that `fit` would refuse, before time is spent on its thresholds."""

    @abstractmethod
    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        """Find the most likely of the step functions with the fewest changes that pass the test."""

    def excerpt(self, y: Floats, maximum: Maximum) -> Floats:
        """Return the part of a long series around a maximum, on which a rejection is checked."""
        first = max(min((maximum.offset + maximum.last + 2 - _EXCERPT) // 2, y.size - _EXCERPT), 0)
        return y[first : first + _EXCERPT]

    def last_fields(self) -> dict[str, object]:
        """Return the fields that the model adds at the very end of a row."""
        return {}

    @abstractmethod
    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        """List the ways in which the residuals contradict the model.

        `ends` cut `y` into stretches of one level, and are None where there is no fit to give
        them. The run checks `count` series in all.
        """
