"""Exact multiscale change-point statistics in linear time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linearq_cli.model.errors import InputError, LinearqError, LinearqWarning
from linearq_cli.version import __version__

if TYPE_CHECKING:
    from linearq_cli.methods.null.simulation import Simulation
    from linearq_cli.methods.segmentation import Segment, Segmentation, Segmentations
    from linearq_cli.methods.series import Series
    from linearq_cli.methods.statistic import Statistic, statistic
    from linearq_cli.model.records import Rows
    from linearq_cli.model.rows import Row
    from linearq_cli.workflows.detect import detect
    from linearq_cli.workflows.detection.result import Change, Changes, Detection
    from linearq_cli.workflows.lookup import Answer, lookup
    from linearq_cli.workflows.read import Dataset, read
    from linearq_cli.workflows.segment import segment
    from linearq_cli.workflows.simulate import simulate
    from linearq_cli.workflows.stat import StatResult, StatRow, stat
    from linearq_cli.workflows.table import table
    from linearq_cli.workflows.watch import watch
    from linearq_cli.workflows.watching.follower import Alarm
    from linearq_cli.workflows.watching.watcher import Watcher

__all__ = [
    "Alarm",
    "Answer",
    "Change",
    "Changes",
    "Dataset",
    "Detection",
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
    "detect": "workflows.detect",
    "lookup": "workflows.lookup",
    "read": "workflows.read",
    "segment": "workflows.segment",
    "simulate": "workflows.simulate",
    "stat": "workflows.stat",
    "statistic": "methods.statistic",
    "table": "workflows.table",
    "watch": "workflows.watch",
    "Alarm": "workflows.watching.follower",
    "Watcher": "workflows.watching.watcher",
    "Answer": "workflows.lookup",
    "Change": "workflows.detection.result",
    "Changes": "workflows.detection.result",
    "Detection": "workflows.detection.result",
    "Dataset": "workflows.read",
    "Row": "model.rows",
    "Rows": "model.records",
    "Segment": "methods.segmentation",
    "Segmentation": "methods.segmentation",
    "Segmentations": "methods.segmentation",
    "Series": "methods.series",
    "Simulation": "methods.null.simulation",
    "StatResult": "workflows.stat",
    "StatRow": "workflows.stat",
    "Statistic": "methods.statistic",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
