"""Applying a function to many items, on worker processes once that proves worth their start."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from linearq_cli.core.listener import listener
from linearq_cli.runtime.parallel import machine, pools

A = TypeVar("A")
B = TypeVar("B")

_TRIAL = 0.3  # seconds of work in this process, from which the rest is foretold
_WORTH_WORKERS = 3.0  # seconds
_CHUNK = 0.15  # seconds of work that are sent at once
_WORKER_BYTES = 400_000_000


def mapped(function: Callable[[A], B], items: Sequence[A], jobs: int | None, noun: str) -> list[B]:
    """Return the results in order, showing the progress in `noun`s. `jobs` None is all cores.

    This process counts as one of the jobs, and goes on working while the others start.
    """
    if len(items) < 2:
        return [function(item) for item in items]
    results: dict[int, B] = {}

    def progress() -> tuple[float, list[str]]:
        return len(results) / len(items), [f"{len(results):,} of {len(items):,} {noun}"]

    with listener().following(progress):
        results[0], began, may_share = function(items[0]), time.monotonic(), jobs != 1
        while (done := len(results)) < len(items):  # the first, which may compile, is not timed
            results[done] = function(items[done])
            spent = time.monotonic() - began
            if may_share and spent > _TRIAL and spent / done * (len(items) - done) > _WORTH_WORKERS:
                may_share = False
                if helpers := _helpers(jobs, len(items) - done - 2):
                    _share(function, items, results, helpers, max(int(_CHUNK * done / spent), 1))
    return [results[place] for place in range(len(items))]


def _helpers(jobs: int | None, most: int) -> int:
    fit = min(machine.usable_cores(), machine.available_memory() // _WORKER_BYTES)
    return max(min((jobs or fit) - 1, most), 0) if machine.may_start_workers() else 0


def _share(
    function: Callable[[A], B], items: Sequence[A], results: dict[int, B], helpers: int, size: int
) -> None:
    """Fill in the rest of the results, with chunks of `size` items for the helpers."""
    waiting = deque(range(len(results), len(items)))
    sent: list[tuple[list[int], Future[Any]]] = []
    with pools.worker_processes(helpers) as executor:
        while waiting or sent:
            while len(sent) < 2 * helpers and len(waiting) > 1:
                count = min(size, len(waiting) // (2 * helpers + 1) + 1)
                places = [waiting.popleft() for _ in range(count)]
                sent.append((places, executor.submit(_each, function, [items[k] for k in places])))
            if waiting:
                place = waiting.popleft()
                results[place] = function(items[place])
            for places, future in [entry for entry in sent if entry[1].done() or not waiting]:
                results.update(zip(places, future.result(), strict=True))
                sent.remove((places, future))


def _each(function: Callable[[A], B], items: list[A]) -> list[B]:
    return [function(item) for item in items]
