"""The one way to spread independent tasks: in this process, over local processes, or over a Dask cluster."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar

from planner.errors import InputError
from planner.limits import MAX_WORKERS
from planner.parallel.checkpoint import Checkpoint
from planner.parallel.dask_pool import DaskPool
from planner.parallel.local_pool import LocalPool, WorkerDied

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int, int], None]

_log = logging.getLogger(__name__)

_MOST_RESTARTS = 2  # of the local workers in one run, after one of them died
_QUEUED_A_WORKER = 2  # keeps every worker busy without holding a pickled copy of every item


@dataclass(frozen=True, eq=False)
class Job:
    """One call. `tag` is for whoever takes the result. A job for `here` runs in this process, and is never saved."""

    function: Callable[[Any], Any]
    item: Any
    tag: Any
    here: bool = False


Jobs = Iterator[Job | None]  # None: the next job has to wait for the result of an earlier one


class Executor:
    """Runs tasks on `workers` local processes (None: one a core; 1: in this process), or on Dask at `scheduler`.

    Use it in a `with` block: workers are kept between calls of `map`, and none outlives the block.
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"must be from 1 to {MAX_WORKERS}, not {workers}", "workers")
        self._local_workers = workers or usable_cores()
        self._scheduler = scheduler
        self._pool: LocalPool | DaskPool | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._open()  # a wrong address is refused before any long work
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def workers(self) -> int:
        """How many tasks can run at once."""
        return self._local_workers if self._scheduler is None else self._open().slots()

    def map(
        self,
        function: Callable[[T], R],
        items: Iterable[T],
        progress: Progress | None = None,
        checkpoint: Path | None = None,
    ) -> list[R]:
        """`[function(item) for item in items]`, calling `progress(done, total)` on the way.

        `function` is a module-level function, or a `functools.partial` of one. With a `checkpoint` folder, each
        result is saved as it arrives and is not computed again by a later call; the function's return annotation
        must then be a type that pydantic can read from JSON.
        """
        tasks = dict(enumerate(items))
        saved = Checkpoint(checkpoint, function) if checkpoint else None
        results: dict[int, R] = saved.load(tasks) if saved else {}
        if progress:
            progress(len(results), len(tasks))
        left = {index: item for index, item in tasks.items() if index not in results}
        jobs = (Job(function, item, index) for index, item in left.items())
        for job, result in self.run(jobs, checkpoint, len(left)):
            results[job.tag] = result
            if progress:
                progress(len(results), len(tasks))
        return [results[index] for index in tasks]

    def run(self, jobs: Jobs, checkpoint: Path | None = None, count: float = math.inf) -> Iterator[tuple[Job, Any]]:
        """Each job with its result, as they finish. It is for jobs that depend on each other; see `map` for the rest.

        `jobs` is read whenever there is room for one more, and only after the results so far have been taken.
        """
        is_alone = self._scheduler is None and min(self._local_workers, count) <= 1
        saved = cache(partial(Checkpoint, checkpoint)) if checkpoint else None
        underway = _Underway(self._open, self.close)

        def keep(finished: Iterable[tuple[Job, Any]]) -> Iterator[tuple[Job, Any]]:
            for job, result in finished:
                if saved:
                    saved(job.function).save(job.item, result)
                yield job, result

        try:
            for job in jobs:
                if job is None:
                    yield from keep(underway.next_to_finish())
                elif job.here:
                    yield job, job.function(job.item)
                elif saved and (found := saved(job.function).load({0: job.item})):
                    yield job, found[0]
                elif is_alone:
                    yield from keep([(job, job.function(job.item))])
                else:
                    underway.start(job)
                while underway.jobs and len(underway.jobs) >= _QUEUED_A_WORKER * self.workers:
                    yield from keep(underway.next_to_finish())
            while underway.jobs:
                yield from keep(underway.next_to_finish())
        except BaseException as error:
            if underway.jobs or not isinstance(error, GeneratorExit):
                self.close()
            raise

    def close(self) -> None:
        """End the local workers, or leave the cluster. Unfinished tasks are dropped."""
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def _open(self) -> LocalPool | DaskPool:
        if self._pool is None:
            self._pool = LocalPool(self._local_workers) if self._scheduler is None else DaskPool(self._scheduler)
        return self._pool


class _Underway:
    """The jobs that workers have. If a local worker dies, they all start again on new ones, as Dask does by itself."""

    def __init__(self, pool: Callable[[], LocalPool | DaskPool], close_pool: Callable[[], None]) -> None:
        self._pool = pool
        self._close_pool = close_pool
        self._restarts = 0
        self.jobs: dict[Future[Any], Job] = {}

    def start(self, job: Job) -> None:
        self.jobs[self._pool().submit(job.function, job.item)] = job

    def next_to_finish(self) -> list[tuple[Job, Any]]:
        """One job with its result; or none, if there is none or they had to start again."""
        if not self.jobs:
            return []
        while not (done := wait(self.jobs, timeout=1, return_when=FIRST_COMPLETED).done):
            self._pool().slots()  # notices a cluster that has gone
        future = done.pop()
        try:
            result = self._pool().result(future)
        except WorkerDied:
            if self._restarts == _MOST_RESTARTS:
                raise
            self._restart()
            return []
        return [(self.jobs.pop(future), result)]

    def _restart(self) -> None:
        _log.warning("A worker process died. Its work starts again on a new one.")
        self._restarts += 1
        self._close_pool()
        lost, self.jobs = self.jobs, {}
        for job in lost.values():
            self.start(job)


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
