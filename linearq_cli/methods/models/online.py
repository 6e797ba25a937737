"""`--intervals online`: the null of `watch`, whose n is the horizon.

Its statistic is the largest, over the first n rows, of the online likelihood ratio of one change.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from linearq_cli.methods.models.base import NoiseModel, Prepared, Request
from linearq_cli.methods.models.independent import Independent
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import InputError
from linearq_cli.model.messages import command
from linearq_cli.model.noise import INDEPENDENT
from linearq_cli.model.options import Option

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

    def requested_null(self, estimated: frozenset[str]) -> NoiseModel:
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
        from linearq_cli.kernels.draws.samplers import TILE
        from linearq_cli.kernels.online.hulls import replicate

        room = np.zeros(7), np.zeros(6 * 1024), np.empty(TILE)
        replicate(self.sampler(), self.n, first, *room, samples[0])
