"""Exact multiscale change-point statistics in linear time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linearq_cli import aliases
from linearq_cli.core.errors import InputError, LinearqError, LinearqWarning
from linearq_cli.version import __version__

if TYPE_CHECKING:
    from linearq_cli.core.records import Rows
    from linearq_cli.core.rows import Row
    from linearq_cli.core.series import Series
    from linearq_cli.detection.detect import detect
    from linearq_cli.detection.event_rows import Event
    from linearq_cli.detection.result import Changes
    from linearq_cli.detection.series_result import Change, Detection
    from linearq_cli.fits.segmenting.result import Segment, Segmentation, Segmentations
    from linearq_cli.fits.segmenting.segment import segment
    from linearq_cli.fits.statistic import Statistic, statistic
    from linearq_cli.fits.testing.stat import StatResult, StatRow, stat
    from linearq_cli.null.simulation import Simulation
    from linearq_cli.planning.power import power
    from linearq_cli.reading.read import Dataset, read
    from linearq_cli.thresholds.lookup import Answer, lookup
    from linearq_cli.thresholds.simulate import simulate
    from linearq_cli.thresholds.table import table
    from linearq_cli.watching.follower import Alarm
    from linearq_cli.watching.watch import watch
    from linearq_cli.watching.watcher import Watcher

__all__ = [
    "Alarm",
    "Answer",
    "Change",
    "Changes",
    "Dataset",
    "Detection",
    "Event",
    "InputError",
    "LinearqError",
    "LinearqWarning",
    "Row",
    "Rows",
    "Segment",
    "Segmentation",
    "Segmentations",
    "Series",
    "Simulation",
    "StatResult",
    "StatRow",
    "Statistic",
    "Watcher",
    "__version__",
    "detect",
    "lookup",
    "power",
    "read",
    "segment",
    "simulate",
    "stat",
    "statistic",
    "table",
    "watch",
]

# Imported on first use, so that `linearq --help` and `lookup` do not pay for Numba.
_HOMES = {
    "detect": "detection.detect",
    "lookup": "thresholds.lookup",
    "power": "planning.power",
    "read": "reading.read",
    "segment": "fits.segmenting.segment",
    "simulate": "thresholds.simulate",
    "stat": "fits.testing.stat",
    "statistic": "fits.statistic",
    "table": "thresholds.table",
    "watch": "watching.watch",
    "Alarm": "watching.follower",
    "Watcher": "watching.watcher",
    "Answer": "thresholds.lookup",
    "Change": "detection.series_result",
    "Changes": "detection.result",
    "Detection": "detection.series_result",
    "Event": "detection.event_rows",
    "Dataset": "reading.read",
    "Row": "core.rows",
    "Rows": "core.records",
    "Segment": "fits.segmenting.result",
    "Segmentation": "fits.segmenting.result",
    "Segmentations": "fits.segmenting.result",
    "Series": "core.series",
    "Simulation": "null.simulation",
    "StatResult": "fits.testing.stat",
    "StatRow": "fits.testing.stat",
    "Statistic": "fits.statistic",
}

aliases.install()


def __getattr__(name: str) -> Any:
    if aliases.is_released_package(f"{__name__}.{name}") or name in aliases.MOVED:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
