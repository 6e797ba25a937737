"""The table of estimators. A new one is its own files and one line here."""

from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.options import Option
from linearq_cli.fits.estimators.base import Estimator
from linearq_cli.fits.estimators.fdrseg.estimator import Fdrseg
from linearq_cli.fits.estimators.smuce import Smuce

ESTIMATORS: dict[str, type[Estimator]] = {
    "smuce": Smuce,
    "fdrseg": Fdrseg,
}


def parse_estimator(name: object) -> type[Estimator]:
    hint = f". H-SMUCE is {Option.noise('unequal')}"
    return ESTIMATORS[parse_choice(name, Option.estimator, ESTIMATORS, hint)]
