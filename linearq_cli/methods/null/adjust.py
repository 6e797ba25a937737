"""P-values adjusted for testing many series at once."""

import numpy as np

from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import InputError


def parse_adjust(name: object) -> str:
    method = str(name).strip().lower()
    if method not in ("none", "holm", "bh"):
        raise InputError(f"--adjust {name!r} is unknown; choose none, holm or bh")
    return method


def adjusted(p_values: Floats, method: str) -> Floats:
    """Holm (1979) bounds the chance of any false rejection; Benjamini and Hochberg (1995), `bh`,
    the expected share of false ones."""
    order, count = np.argsort(p_values, kind="stable"), p_values.size
    ranked, ranks = p_values[order], np.arange(1, count + 1)
    if method == "holm":
        ranked = np.maximum.accumulate(ranked * (count + 1 - ranks))
    else:
        ranked = np.minimum.accumulate((ranked * count / ranks)[::-1])[::-1]
    result = np.empty(count)
    result[order] = np.minimum(ranked, 1.0)
    return result
