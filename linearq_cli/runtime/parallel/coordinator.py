"""Handing out chunks and taking in their samples.

A chunk costs the same however many are running or finished, so one process can feed a cluster.
"""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any

from linearq_cli.core.arrays import Floats
from linearq_cli.core.listener import Progress
from linearq_cli.runtime.parallel.pools import Pool
from linearq_cli.runtime.parallel.task import Task

_IDLE_SECONDS = 1.0  # with no result, before looking for workers that have joined
_LEAST_SHARE = 0.05  # of the usual size, for the last chunks
BUSY_CAPACITY = 200  # beyond this, chunks grow longer, so that a scheduler gets no more a second


class Coordinator:
    """Feeds the chunks of some tasks to a pool, and reports their samples.

    `on_chunk` gets each chunk as it arrives. `on_complete` gets all of a task's samples, and may
    raise its `reps` to get more.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        on_complete: Callable[[Task, Floats], None],
        on_chunk: Callable[[Task, int, Floats], None],
    ) -> None:
        self._on_complete, self._on_chunk = on_complete, on_chunk
        self._waiting: deque[Task] = deque()
        self._active: Counter[Task] = Counter()  # the chunks that each has running
        self.missing = 0  # replications, over all tasks
        self._done = self._total = 0.0  # estimated seconds
        self._estimated = self._measured = 0.0  # seconds, of the chunks that were timed
        self._warm: set[Task] = set()
        self._has_grown = False
        self._resumed = sum(task.done * task.experiment.seconds for task in tasks)
        for task in reversed(tasks):
            self._settle(task)

    @property
    def outlook(self) -> float:
        """Estimate the seconds of work that remain on one core, by the pace so far.

        Work that has grown once is taken to grow again, by as much as has been done.
        """
        pace = self._measured / self._estimated if self._estimated else 1.0
        again = self._resumed + self._done if self._has_grown else 0.0
        return pace * (self._total - self._done + again)

    def progress(self) -> Progress:
        """Return the share that is done and a line for each active task. Any thread may ask."""
        lines = [
            f"{task.experiment}: {task.reps - task.missing:,} of {task.reps:,} replications"
            for task in list(self._active)
        ]
        return min(self._done / self._total, 1.0), lines

    def feed(self, pool: Pool, until: Callable[[], bool]) -> None:
        """Keep the pool full while there is work and `until` is false; then let it run empty."""
        running: dict[Future[Any], tuple[Task, int]] = {}
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        while True:
            capacity = 0 if until() else pool.capacity()
            while self._waiting and len(running) < capacity:
                task = self._waiting[0]
                if (chunk := task.claim(self._share(capacity))) is None:
                    self._waiting.popleft()
                    continue
                self._active[task] += 1
                future = pool.submit(task, *chunk)
                running[future] = task, chunk[0]
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=_IDLE_SECONDS)
            except Empty:
                continue
            self._take(*running.pop(future), *future.result())

    def _share(self, capacity: int) -> float:
        """Return the next chunk's size, as a share of the usual one.

        Chunks shrink towards the end, so that the workers finish together.
        """
        stretch = max(1.0, capacity / BUSY_CAPACITY)
        even = (self._total - self._done) / (2 * capacity)
        return min(stretch, max(_LEAST_SHARE * stretch, even))

    def _take(self, task: Task, first: int, samples: Floats, seconds: float) -> None:
        """Record a finished chunk, and report its task if that is now complete."""
        task.add(first, samples, seconds)
        self._on_chunk(task, first, samples)
        estimate = samples.shape[1] * task.experiment.seconds
        self._done += estimate
        self.missing -= samples.shape[1]
        if task in self._warm:  # a first chunk's time may be mostly that of loading its code
            self._estimated += estimate
            self._measured += seconds
        self._warm.add(task)
        self._active[task] -= 1
        if not self._active[task]:
            del self._active[task]
        if not task.missing:
            self._settle(task)

    def _settle(self, task: Task) -> None:
        """Report a task for as long as it is complete, and queue it if it then needs more."""
        while (samples := task.samples()) is not None:
            self._on_complete(task, samples)
            if task.reps == samples.shape[1]:
                task.release()
                return
            self._has_grown = True
        self._waiting.appendleft(task)
        self.missing += task.missing
        self._total += task.seconds_left
