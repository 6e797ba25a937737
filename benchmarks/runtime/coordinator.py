"""How busy one coordinator keeps mock workers, and what a claim costs as chunks pile up.

A mock worker computes nothing, and answers after the time that its chunk would take. The rest is
real: claims, payloads, the checkpoint and the clock.
"""

import heapq
import tempfile
import threading
import time
from concurrent.futures import Future
from contextlib import closing
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np

from benchmarks.timing import Timer, interleave, report
from linearq_cli.models.registry import parse_model
from linearq_cli.null.sampling.plain import PLAIN
from linearq_cli.runtime.parallel.coordinator import Coordinator
from linearq_cli.runtime.parallel.payload import chunk_sender
from linearq_cli.runtime.parallel.pools import Pool
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.thresholds.tables.checkpoint import Checkpoint

EXPERIMENT = PLAIN.experiment(10**7, 0, [parse_model()])
SECONDS = 30  # of work for each worker
FINISHED = 300_000  # chunks, before the clock starts


class MockWorkers:
    """Each chunk goes to the worker that is free first. One thread delivers the answers."""

    def __init__(self, workers: int) -> None:
        self._free = [0.0] * workers  # a heap of times
        self._inbox: SimpleQueue[tuple | None] = SimpleQueue()
        self._pack, self._order = chunk_sender(lambda *payload: Future()), count()
        threading.Thread(target=self._deliver, daemon=True).start()

    def submit(self, task: Task, first: int, size: int) -> Future:
        future = self._pack(task, first, size)
        end = max(self._free[0], time.monotonic()) + size * EXPERIMENT.seconds
        heapq.heapreplace(self._free, end)
        self._inbox.put((end, next(self._order), future, size))
        return future

    def _deliver(self) -> None:
        due: list[tuple] = []
        while True:
            while due and due[0][0] <= time.monotonic():
                *_, future, size = heapq.heappop(due)
                future.set_result((np.zeros((1, size)), size * EXPERIMENT.seconds))
            try:
                chunk = self._inbox.get(
                    timeout=max(due[0][0] - time.monotonic(), 0) if due else None
                )
            except Empty:
                continue
            if chunk is None:
                return
            heapq.heappush(due, chunk)

    def close(self) -> None:
        self._inbox.put(None)


def task_after(chunks: int, more: int) -> Task:
    task, sample = Task(EXPERIMENT, chunks + more), np.zeros((1, 1))
    for _ in range(chunks):
        task.add(task.claim(0)[0], sample)
    return task


def busy(workers: int) -> list[object]:
    reps = round(workers * SECONDS / EXPERIMENT.seconds)
    task, ends = task_after(FINISHED, reps), []
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Checkpoint(Path(folder, "q.parquet"))) as checkpoint,
        closing(MockWorkers(workers)) as mock,
    ):
        coordinator = Coordinator(
            [task],
            lambda _, samples: ends.append(samples.shape[1]),
            lambda _, first, samples: checkpoint.save_chunk("cell", first, samples),
        )
        began, used = time.monotonic(), time.thread_time()
        coordinator.feed(Pool(mock.submit, lambda: 2 * workers + 1), until=lambda: False)
        elapsed, used = time.monotonic() - began, time.thread_time() - used
    assert ends == [FINISHED + reps]
    return [f"{workers:,}", f"{SECONDS / elapsed:.1%}", f"{used / elapsed:.1%}"]


def claiming(chunks: int, claims: int = 200) -> Timer:
    task, sample = task_after(chunks, 10**9), np.zeros((1, 1))

    def timer() -> float:
        began = time.perf_counter()
        for _ in range(claims):
            task.add(task.claim(0)[0], sample)
        return (time.perf_counter() - began) / claims

    return timer


def run() -> None:
    times = interleave({chunks: claiming(chunks) for chunks in (300, FINISHED)})
    rows = ([f"{chunks:,}", 1e6 * each, each / times[300]] for chunks, each in times.items())
    report("Claiming and adding a chunk:", ["Finished chunks", "µs", "Ratio"], rows)
    header = ["Mock workers", "Workers busy", "Coordinator busy"]
    report(f"{SECONDS} s of work for each worker:", header, map(busy, (10, 1000)))
