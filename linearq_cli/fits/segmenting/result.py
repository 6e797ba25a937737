"""The result of `segment`: a row for each segment, with the band and the picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.previews import Previewed
from linearq_cli.core.python_api import Warned
from linearq_cli.core.records import Rows, record
from linearq_cli.core.series import Series
from linearq_cli.fits.segmenting.picture import FitPanel, draw_fits
from linearq_cli.models.steps import Steps
from linearq_cli.reading.vectors import as_input

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Segment(NamedTuple):
    """One constant piece of a fit, whose end lies within end_low .. end_high.

    Positions are 1-based and inclusive. FDRSeg has no limits, and with a threshold for each length
    `threshold` is None.

    It unpacks into these six values. The command's other fields, such as `end_label`, are
    attributes too.
    """

    end: int
    start: int
    value: float
    end_low: int | Any
    end_high: int | Any
    threshold: float | Any

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this row has no field {name!r}")


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Sequence[Segment], Warned, Previewed):
    """A sequence of segments, with the simultaneous confidence band at each observation.

    The band and `fitted` line up with the vector that was passed, with NaN where a value was
    dropped; or with the `values` of a series from `read`.
    """

    segments: tuple[Segment, ...]
    band_low: Floats
    band_high: Floats
    family: Family  # with the sd that was used
    source: str  # where the threshold came from
    series: Series | None = None
    steps: Steps | None = None

    @overload
    def __getitem__(self, index: int) -> Segment: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Segment, ...]: ...
    def __getitem__(self, index: int | slice) -> Segment | tuple[Segment, ...]:
        return self.segments[index]

    def __len__(self) -> int:
        return len(self.segments)

    def _title(self) -> str:
        return f"Segmentation: {len(self):,} segment{'s' * (len(self) > 1)}"

    @cached_property
    def fitted(self) -> Floats:
        """The step function at each observation."""
        series, steps = self.data()
        return as_input(series, steps.fitted())

    @property
    def outliers(self) -> Ints:
        """The positions that `noise="auto"` treated as outliers."""
        series, steps = self.data()
        return np.empty(0, np.int64) if steps.outliers is None else series.rows(steps.outliers)

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each segment, with the command's fields."""
        return [record(part) for part in self.segments]

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the data, the fit, its band and the limits of each change, on `ax` if given."""
        return draw_fits([self._panel()], ax)

    def data(self) -> tuple[Series, Steps]:
        """Return the series, and the fit as arrays over its values."""
        if self.series is None or self.steps is None:
            raise InputError("this Segmentation holds no data; use one that segment() returned")
        return self.series, self.steps

    def _panel(self) -> FitPanel:
        series, steps = self.data()
        scale = self.family.trials
        band = scale * steps.band_low, scale * steps.band_high
        ends = steps.ends, steps.lows, steps.highs
        alpha = getattr(self[0], "alpha", None)
        level = f"alpha {alpha:g}" if alpha else "the given thresholds"
        if not alpha and steps.lows is not None and self[0].threshold is not None:
            level = f"threshold {self[0].threshold:.3g}"
        levels = scale * steps.levels, steps.slopes and steps.fitted()[steps.ends - 1]
        return FitPanel(series.as_rates(), level, *ends, *levels, band, steps.outliers)


class Segmentations(Rows[Segment]):
    """The segments of several series, one after another. `fits` has a Segmentation for each."""

    def __init__(self, fits: Sequence[Segmentation]) -> None:
        super().__init__(part for fit in fits for part in fit)
        self.fits = tuple(fits)

    def plot(self, ax: Any = None) -> "Figure":
        """Draw a Matplotlib figure with a panel for each series.

        `ax` is a Matplotlib Axes to draw on, or one for each series.
        """
        return draw_fits([fit._panel() for fit in self.fits], ax)
