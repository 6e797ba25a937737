"""Calling a user's penalty function, and checking what it returns."""

import numpy as np
from numpy.typing import NDArray

from linearq_cli.model.errors import InputError
from linearq_cli.model.setting import Setting


def penalty_values(setting: Setting, n: int, most: int | None = None) -> NDArray[np.float64]:
    """The penalty from the shortest length to the longest, or on `most` lengths among them."""
    name, first, last = (
        setting.penalty.name,
        setting.intervals.shortest,
        setting.intervals.longest(n),
    )
    function = setting.penalty.load()
    if most is None or last - first < most:
        lengths = np.arange(first, last + 1, dtype=np.float64)
    else:
        lengths = np.rint(np.linspace(first, last, most))
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(lengths.copy(), setting.nq or n))
        values = np.broadcast_to(result.astype(np.float64, casting="same_kind"), lengths.shape)
    except Exception as error:
        raise InputError(
            f"--penalty {name} failed ({type(error).__name__}: {error}); it must take an array of "
            "lengths and n, and return one number for each length"
        ) from error
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(
            f"--penalty {name} gives {values[bad[0]]} at length {lengths[bad[0]]:.0f}; make it "
            "finite, or exclude that length with --min-length or --max-length"
        )
    return values
