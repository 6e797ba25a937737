"""Between an interval's score, which is the root of twice its LLR, and its penalised statistic."""

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.penalties import LOG, SQRT


def penalised(scores: Floats, lengths: Floats, n: int, form: int) -> Floats:
    cost = 1 + np.log(n / lengths)
    return scores - np.sqrt(2 * cost) if form == SQRT else scores**2 / 2 - cost * (form == LOG)


def needed_scores(statistic: float, lengths: Floats, n: int, form: int) -> Floats:
    cost = 1 + np.log(n / lengths)
    if form == SQRT:
        return statistic + np.sqrt(2 * cost)
    return np.sqrt(2 * (statistic + cost * (form == LOG)))
