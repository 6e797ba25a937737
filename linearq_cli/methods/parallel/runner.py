"""Running tasks in chunks, on as many workers as help and fit."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

from linearq_cli.methods.parallel import machine, pools
from linearq_cli.methods.parallel.task import Floats, Task
from linearq_cli.model.errors import InputError
from linearq_cli.model.listener import Reading, listener
from linearq_cli.model.numbers import parse_whole, spell_bytes, spell_seconds

POOL_SECONDS = 2.0  # less work than this is done before a pool would have paid for itself
MAX_SECONDS = 365 * 86400.0


@dataclass(frozen=True)
class Resources:
    jobs: int | None  # None: all usable cores that the memory allows
    scheduler: str | None

    @classmethod
    def parse(cls, jobs: object, scheduler: str | None) -> "Resources":
        return cls(None if jobs is None else parse_whole(jobs, "--jobs", 1, 4096), scheduler)


class Plan(NamedTuple):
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
        if largest.memory > free:
            raise InputError(
                f"{largest} needs {spell_bytes(largest.memory + samples)} of memory, and "
                f"{spell_bytes(free + samples)} is available; lower --n or --reps"
            )
        if seconds > POOL_SECONDS:
            fit = free // largest.memory
            workers = min(
                resources.jobs or min(machine.usable_cores(), fit), sum(t.reps for t in tasks)
            )
            if workers > fit:
                raise InputError(
                    f"--jobs {workers} needs {spell_bytes(workers * largest.memory)} of memory for "
                    f"{largest}, and {spell_bytes(free)} is available; use --jobs {fit}"
                )
    if seconds > MAX_SECONDS:
        raise InputError(
            f"this would take about {spell_seconds(seconds)} on one core, and the limit is "
            f"{spell_seconds(MAX_SECONDS)}; ask for fewer or smaller --n, or fewer --reps"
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
    waiting: deque[Task] = deque()
    done, total = 0.0, 0.0

    def settle(task: Task) -> float:
        """Report a task if it is complete; otherwise queue it, and return the work it adds."""
        while (samples := task.samples()) is not None:
            on_complete(task, samples)
            if task.reps == samples.shape[1]:
                task.release()
                return 0.0
        waiting.appendleft(task)
        return task.seconds_left

    total += sum(settle(task) for task in reversed(tasks))
    if not waiting:
        return
    active: list[Task] = []

    def progress() -> Reading:
        lines = [f"{t.experiment}: {t.done:,} of {t.reps:,} replications" for t in active]
        return min(done / total, 1.0), lines

    with listener().following(progress), _open_pool(plan, resources) as pool:
        if plan.workers > 1:
            _compile_for(waiting)
        running: dict[Future[Any], tuple[Task, int]] = {}
        while waiting or running:
            capacity = pool.capacity()
            share = min(1.0, max(0.05, (total - done) / (2 * capacity)))  # finish together
            while waiting and len(running) < capacity:
                if (chunk := waiting[0].claim(share)) is None:
                    waiting.popleft()
                    continue
                task = waiting[0]
                active = list(dict.fromkeys([*(other for other, _ in running.values()), task]))
                running[pool.submit(task.experiment.run, *chunk)] = task, chunk[0]
            for future in wait(running, 5.0, FIRST_COMPLETED).done:
                task, first = running.pop(future)
                samples, seconds = future.result()
                task.add(first, samples, seconds)
                on_chunk(task, first, samples)
                done += samples.shape[1] * task.experiment.seconds
                if task.done >= task.reps and task.samples() is not None:
                    total += settle(task)
                active = list(dict.fromkeys(other for other, _ in running.values()))


def _open_pool(plan: Plan, resources: Resources) -> AbstractContextManager[pools.Pool]:
    if resources.scheduler is not None:
        return pools.dask_cluster(resources.scheduler)
    return pools.own_process() if plan.workers == 1 else pools.local_processes(plan.workers)


def _compile_for(tasks: Sequence[Task]) -> None:
    """Compile once in this process, rather than in every worker."""
    for experiment in {task.experiment.code: task.experiment for task in tasks}.values():
        experiment.compile()
