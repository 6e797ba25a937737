"""`--intervals online`: the null of `watch`, whose n is the horizon.

Its statistic is the largest, over the first n rows, of the online likelihood ratio of one change.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.messages import command
from linearq_cli.core.noise import INDEPENDENT
from linearq_cli.core.options import Option
from linearq_cli.models.base import Prepared, Request
from linearq_cli.models.independent import Independent
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel

_ONLINE = Option.intervals("online")


class Online(Independent):
    usage, default_penalty = "online", "none"

    def accepted(self) -> Self:
        self._refuse(
            {
                Option.family: self.family.kind != "location",
                Option.noise: self.noise != INDEPENDENT,
                Option.penalty: self.penalty.name != "none",
                Option.min_length: self.intervals.min_length > 1,
                Option.max_length: self.intervals.max_length is not None,
                Option.nq: self.nq is not None,
            }
        )
        return self

    def requested_null(self, estimated: frozenset[str]) -> NullModel:
        self._refuse({Option.estimate: bool(estimated)})
        return super().requested_null(estimated)

    def check_method(self, method: str) -> str:
        self._refuse({Option.method: super().check_method(method) != "auto"})
        return "auto"

    def shipped_files(self) -> list[str]:
        return ["online"]

    @property
    def experiment(self) -> type[Experiment]:
        return OnlineExperiment

    def prepare(self, y: Floats, request: Request) -> Prepared:
        raise InputError(f"{_ONLINE} is the null of {command('watch')}; leave it out, or use that")

    def _refuse(self, given: dict[Option, bool]) -> None:
        if option := next((option for option, used in given.items() if used), None):
            raise InputError(f"{_ONLINE} does not go with {option}; leave out one of them")


class OnlineExperiment(Experiment):
    search = "online"

    @property
    def seconds(self) -> float:
        return 1e-6 + 2e-8 * self.n

    @property
    def bytes_per_observation(self) -> float:
        return 0.0

    def compile(self) -> None:
        replace(self, n=2).run(0, 1)

    def replicate(self, first: int, samples: Floats) -> None:
        from linearq_cli.models.online.hulls import replicate
        from linearq_cli.scan.draws.samplers import TILE

        room = np.zeros(7), np.zeros(6 * 1024), np.empty(TILE)
        replicate(self.sampler(), self.n, first, *room, samples[0])
