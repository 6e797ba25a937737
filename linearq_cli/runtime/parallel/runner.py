"""Running tasks on as many workers as help and fit, and on more when the work grows."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener
from linearq_cli.core.numbers import parse_whole, spell_bytes, spell_seconds
from linearq_cli.core.options import Option
from linearq_cli.runtime.compile.entry import compiled
from linearq_cli.runtime.parallel import machine, pools
from linearq_cli.runtime.parallel.coordinator import Coordinator
from linearq_cli.runtime.parallel.task import Task

POOL_SECONDS = 2.0  # less work than this is done before a pool would have paid for itself
_SMALL_SECONDS = 0.003  # uncompiled, that much takes as long as compiling does
MAX_SECONDS = 365 * 86400.0


@dataclass(frozen=True)
class Resources:
    """Where a simulation may run: the values of --jobs and --scheduler."""

    jobs: int | None  # None: all usable cores that the memory allows
    scheduler: str | None

    @classmethod
    def parse(cls, jobs: object, scheduler: str | None) -> "Resources":
        return cls(None if jobs is None else parse_whole(jobs, Option.jobs, 1, 4096), scheduler)


class Plan(NamedTuple):
    """The estimated cost of some tasks, and the number of local workers to start with."""

    seconds: float  # on one core
    workers: int
    memory: int  # for each worker


def plan_work(tasks: Sequence[Task], resources: Resources) -> Plan:
    """Choose the number of local workers, or refuse work that cannot be done."""
    if not tasks:
        return Plan(0.0, 1, 0)
    seconds = sum(task.seconds_left for task in tasks)
    largest = max((task.experiment for task in tasks), key=lambda experiment: experiment.memory)
    samples = max(32 * task.reps * task.experiment.width for task in tasks)
    workers = 1
    if resources.scheduler is None:
        free = machine.available_memory() - samples
        if largest.memory > free + machine.interpreter_memory():
            raise InputError(
                f"{largest} needs {spell_bytes(largest.memory + samples)} of memory, and "
                f"{spell_bytes(free + samples)} is available; lower {Option.n} or {Option.reps}"
            )
        if seconds > POOL_SECONDS and machine.may_start_workers():
            fit = max(1, free // largest.memory)
            workers = min(
                resources.jobs or min(machine.usable_cores(), fit), sum(t.missing for t in tasks)
            )
            if workers > fit:
                raise InputError(
                    f"{Option.jobs(workers)} needs {spell_bytes(workers * largest.memory)} of "
                    f"memory for {largest}, and {spell_bytes(free)} is available; use "
                    f"{Option.jobs(fit)}"
                )
    if seconds > MAX_SECONDS:
        raise InputError(
            f"this would take about {spell_seconds(seconds)} on one core, and the limit is "
            f"{spell_seconds(MAX_SECONDS)}; ask for fewer or smaller {Option.n}, or fewer "
            f"{Option.reps}"
        )
    for task in tasks:
        task.experiment.check()
    return Plan(seconds, workers, largest.memory)


def run_tasks(
    tasks: Sequence[Task],
    resources: Resources,
    on_complete: Callable[[Task, Floats], None],
    on_chunk: Callable[[Task, int, Floats], None] = lambda task, first, samples: None,
) -> None:
    """Give each task's samples to `on_complete`, which may raise its `reps` to get more."""
    plan = plan_work(tasks, resources)
    coordinator = Coordinator(tasks, on_complete, on_chunk)
    if not coordinator.missing:
        return

    @cache
    def most_workers() -> int:
        if not machine.may_start_workers():
            return 1
        fit = machine.available_memory() // plan.memory
        return max(plan.workers, min(resources.jobs or machine.usable_cores(), fit))

    def wanted() -> int:
        """Return the number of workers that the remaining work calls for.

        A resumed task, one that asks for more, and one that is slow can all outgrow the plan.
        """
        if resources.scheduler is not None or coordinator.outlook <= POOL_SECONDS:
            return plan.workers
        return max(plan.workers, min(most_workers(), coordinator.missing))

    def outgrown() -> bool:
        """Tell whether a new pool is worth starting: it doubles the old one, or is the last."""
        return wanted() > workers and wanted() >= min(2 * workers, most_workers())

    workers, is_large = 1, sum(task.seconds_left for task in tasks) > _SMALL_SECONDS
    with listener().following(coordinator.progress), compiled(is_large):
        while coordinator.missing:
            workers = max(workers, wanted())
            with _open_pool(workers, resources) as pool:
                if workers > 1:
                    listener().log(f"starting {workers} workers")
                    _compile_for(task for task in tasks if task.missing)
                coordinator.feed(pool, until=outgrown)


def _open_pool(workers: int, resources: Resources) -> AbstractContextManager[pools.Pool]:
    if resources.scheduler is not None:
        from linearq_cli.runtime.parallel.cluster import dask_cluster

        return dask_cluster(resources.scheduler)
    return pools.this_process() if workers == 1 else pools.local_processes(workers)


def _compile_for(tasks: Iterable[Task]) -> None:
    """Compile once in this process, rather than in every worker."""
    for experiment in {task.experiment.code: task.experiment for task in tasks}.values():
        experiment.compile()
