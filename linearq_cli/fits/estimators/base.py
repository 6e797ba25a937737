"""The protocol of an estimator: what it accepts, where its thresholds come from, and its fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from linearq_cli.core.arrays import Floats
from linearq_cli.models.base import Fitted, NoiseModel, Prepared
from linearq_cli.models.steps import Steps
from linearq_cli.thresholds.calibration import Calibration


@dataclass(frozen=True)
class Estimator(ABC):
    model: NoiseModel
    calibration: Calibration

    learning: ClassVar[str]  # the options with which a warning suggests learning the noise

    @property
    def fits_together(self) -> bool:
        """Whether many short series may take the shortcut of `fits/segmenting/together.py`."""
        return False

    @abstractmethod
    def check(self, band: bool) -> None:
        """Refuse a model, a calibration or a confidence band that the estimator cannot serve."""

    @abstractmethod
    def given(self, thresholds: Floats, n: int) -> Floats:
        """Return the user's thresholds for a series of this length, or refuse them."""

    @abstractmethod
    def calibrated(self, n: int, alpha: float, estimates_sd: bool) -> tuple[Floats, str]:
        """Return the thresholds for a level, and the field `source` that names their origin."""

    @abstractmethod
    def fit(self, prepared: Prepared, thresholds: Floats) -> Fitted:
        """Fit the step function."""

    @abstractmethod
    def report(
        self, thresholds: Floats, steps: Steps
    ) -> tuple[list[float | None], dict[str, object]]:
        """Return the field `threshold` of each segment, and any fields to add."""
