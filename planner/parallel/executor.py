"""The one way to spread independent tasks: in this process, over local processes, or over a Dask cluster."""

import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from typing import Any, Self, TypeVar

from planner.errors import InputError, SetupError, quoted
from planner.limits import MAX_WORKERS
from planner.parallel.checkpoint import Checkpoint

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int, int], None]

CONNECT_TIMEOUT_S = 8.0
NO_WORKER_TIMEOUT_S = 60.0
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
        self._pool: _LocalPool | _DaskPool | None = None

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
        running: dict[Future[Any], Job] = {}

        def finished(job: Job, result: Any) -> tuple[Job, Any]:
            if saved:
                saved(job.function).save(job.item, result)
            return job, result

        def next_to_finish() -> Iterator[tuple[Job, Any]]:
            while not (done := wait(running, timeout=1, return_when=FIRST_COMPLETED).done):
                self._open().slots()  # notices a cluster that has gone
            for future in done:
                yield finished(running.pop(future), self._open().result(future))

        try:
            for job in jobs:
                if job is None:
                    yield from next_to_finish() if running else ()
                elif job.here:
                    yield job, job.function(job.item)
                elif saved and (found := saved(job.function).load({0: job.item})):
                    yield job, found[0]
                elif is_alone:
                    yield finished(job, job.function(job.item))
                else:
                    running[self._open().submit(job.function, job.item)] = job
                while running and len(running) >= _QUEUED_A_WORKER * self.workers:
                    yield from next_to_finish()
            while running:
                yield from next_to_finish()
        except GeneratorExit:
            if running:
                self.close()
            raise
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """End the local workers, or leave the cluster. Unfinished tasks are dropped."""
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def _open(self) -> "_LocalPool | _DaskPool":
        if self._pool is None:
            self._pool = _LocalPool(self._local_workers) if self._scheduler is None else _DaskPool(self._scheduler)
        return self._pool


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _LocalPool:
    """Fresh interpreters: a fork would inherit the locks of HiGHS's threads."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._context = _RememberingContext()
        self._pool = ProcessPoolExecutor(workers, self._context, initializer=_end_with_parent)

    def slots(self) -> int:
        return self._workers

    def submit(self, function: Callable[[T], R], item: T) -> Future[R]:
        with _interrupts_held(), _dead_workers_explained():
            return self._pool.submit(function, item)

    def result(self, future: Future[R]) -> R:
        with _dead_workers_explained():
            return future.result()

    def close(self) -> None:
        for process in self._context.processes:
            if process.is_alive():
                process.kill()
        self._pool.shutdown()


class _RememberingContext(SpawnContext):
    """Keeps the processes that it makes, so that they can be ended in the middle of a task."""

    def __init__(self) -> None:
        self.processes: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> SpawnProcess:  # type: ignore[override]
        self.processes.append(SpawnProcess(*arguments, **options))
        return self.processes[-1]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started here inherits the mask and never sees Ctrl-C, which is its parent's to handle."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _dead_workers_explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise SetupError("a worker process died, perhaps for lack of memory; try fewer --workers") from None


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _DaskPool:
    """A client of a running scheduler, which itself repeats the tasks of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise SetupError("--scheduler needs Dask: in greenran's folder, run pip install '.[dask]'") from None
        self._dask: Any = distributed
        self._name = f"the Dask scheduler at {quoted(address)}"
        self._client = self._connect(address)
        self._pool = self._client.get_executor(pure=False)
        self._slots, self._counted_at, self._empty_counts = 1, -float("inf"), 0

    def _connect(self, address: str) -> Any:
        # Without a port, Dask would start a cluster of its own or guess an address.
        if not address.rstrip("/").rpartition(":")[2].isdecimal():
            raise InputError(f"must look like tcp://HOST:8786, not {quoted(address)}", "--scheduler")
        try:
            return self._dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"cannot use {quoted(address)}: {error}", "--scheduler") from None
        except (OSError, RuntimeError):
            raise SetupError(f"{self._name} does not answer; start one with `dask scheduler`") from None

    def slots(self) -> int:
        now = time.monotonic()
        if now - self._counted_at >= 1:
            if self._client.status != "running":
                raise SetupError(f"{self._name} has gone")
            with self._failures_explained():
                threads = sum(self._client.nthreads().values())
            self._empty_counts = 0 if threads else self._empty_counts + 1
            if self._empty_counts > NO_WORKER_TIMEOUT_S:
                raise SetupError(f"{self._name} has no workers; start some with `dask worker ADDRESS`")
            self._slots, self._counted_at = max(threads, 1), now
        return self._slots

    def submit(self, function: Callable[[T], R], item: T) -> Future[R]:
        with self._failures_explained():
            future: Future[R] = self._pool.submit(_Task(function, item))
        return future

    def result(self, future: Future[R]) -> R:
        with self._failures_explained():
            return future.result()

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker:
            raise SetupError("one task killed several Dask workers in turn, perhaps for lack of memory") from None
        except (self._dask.comm.CommClosedError, self._dask.CancelledError):
            raise SetupError(f"{self._name} has gone or dropped a task; it and its workers need greenran") from None


class _Task:
    """Hides the item from Dask, which would search its tuples and lists for tasks of its own."""

    def __init__(self, function: Callable[[Any], Any], item: object) -> None:
        self._function, self._item = function, item

    def __call__(self) -> Any:
        return self._function(self._item)
