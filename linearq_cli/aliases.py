"""The import paths of earlier releases, which programs and pickles still name.

Nothing in the package uses them. A class that a released pickle names needs a row when it moves.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package, a module or a name, and where it is now. The longest match counts.
MOVED = {
    "files.series": "reading",
    "files.series.ReadOptions": "reading.options.ReadOptions",
    "files.series.Series": "core.series.Series",
    "methods.learning": "learning",
    "methods.models": "models",
    "methods.models.online": "models.online.model",
    "methods.models.unequal": "models.hsmuce",
    "methods.models.variants.lines": "models.variants.lines.model",
    "methods.models.variants.quantile": "models.variants.quantile.model",
    "methods.models.variants.quantile.Marks": "models.variants.quantile.model.Indicators",
    "methods.null": "null",
    "methods.null.quantiles.Quantile": "null.quantiles.QuantileEstimate",
    "methods.observations": "core.observations",
    "methods.online": "watching.monitors",
    "methods.online.learnt.LearntNoise": "watching.format_1.Unpickled",
    "methods.online.phases": "watching.format_1",
    "methods.online.phases.Phases": "watching.format_1.Unpickled",
    "methods.registry": "models.registry",
    "methods.sampling": "null.sampling",
    "methods.search": "scan",
    "methods.segmentation": "fits.segmenting.result",
    "methods.segmentation.Slopes": "models.steps.Slopes",
    "methods.segmentation.Steps": "models.steps.Steps",
    "methods.series": "core.series",
    "methods.simulation": "thresholds.simulate",
    "methods.statistic": "fits.statistic",
    "methods.thresholds": "null.threshold_kinds",
    "methods.vectors": "reading.vectors",
    "model": "core",
    "workflows.detect": "detection.detect",
    "workflows.detection": "detection",
    "workflows.lookup": "thresholds.lookup",
    "workflows.outcome": "fits.testing.outcome",
    "workflows.read": "reading.read",
    "workflows.segment": "fits.segmenting.segment",
    "workflows.simulate": "thresholds.simulate",
    "workflows.stat": "fits.testing.stat",
    "workflows.table": "thresholds.table",
    "workflows.tables": "thresholds.tables",
    "workflows.watch": "watching.watch",
    "workflows.watching": "watching",
}

_PACKAGE = "linearq_cli."


def _present_home(path: str) -> str | None:
    """Translate a released path, or return None if no row matches it."""
    inner = path.removeprefix(_PACKAGE)
    matches = [old for old in MOVED if f"{inner}.".startswith(f"{old}.")]
    if not (old := max(matches, key=len, default=None)):
        return None
    return _PACKAGE + MOVED[old] + inner.removeprefix(old)


def is_released_package(path: str) -> bool:
    """Tell whether some row lies within this path."""
    return any(f"{_PACKAGE}{old}".startswith(f"{path}.") for old in MOVED)


class _Alias(ModuleType):
    """A released module, which fetches each name from its present home."""

    def __getattr__(self, name: str) -> Any:
        from pkgutil import resolve_name

        path = f"{self.__name__}.{name}"
        if name == "__all__" and (home := _present_home(self.__name__)):
            return [name for name in dir(import_module(home)) if not name.startswith("_")]
        if home := _present_home(path):
            return resolve_name(home)
        if is_released_package(path):
            return import_module(path)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _Finder:
    """Makes the aliases for Python's import system."""

    def find_spec(self, path: str, *_: object) -> ModuleSpec | None:
        if not path.startswith(_PACKAGE):
            return None
        if home := _present_home(path):
            import_module(home)  # a module that is gone fails as any other would
        elif not is_released_package(path):
            return None
        return ModuleSpec(path, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """An alias has no code."""


def install() -> None:
    """Go before the search of the disk, where an upgrade may have left an emptied folder."""
    sys.meta_path.insert(0, _Finder())
