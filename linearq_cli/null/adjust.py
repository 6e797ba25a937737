"""P-values adjusted for testing many series at once."""

import numpy as np

from linearq_cli.core.arrays import Floats

ADJUSTMENTS = ("none", "holm", "bh")


def adjusted(p_values: Floats, method: str) -> Floats:
    """Adjust the p-values by the method "holm" or "bh".

    That of Holm (1979) bounds the chance of any false rejection, and that of Benjamini and
    Hochberg (1995) the expected share of false ones.
    """
    order, count = np.argsort(p_values, kind="stable"), p_values.size
    ranked, ranks = p_values[order], np.arange(1, count + 1)
    if method == "holm":
        ranked = np.maximum.accumulate(ranked * (count + 1 - ranks))
    else:
        ranked = np.minimum.accumulate((ranked * count / ranks)[::-1])[::-1]
    result = np.empty(count)
    result[order] = np.minimum(ranked, 1.0)
    return result
