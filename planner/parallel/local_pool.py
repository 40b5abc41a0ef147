"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

from planner.errors import SetupError

T = TypeVar("T")
R = TypeVar("R")


class WorkerDied(SetupError):
    """All of the pool's unfinished tasks are lost with it."""


class LocalPool:
    """Fresh interpreters: a fork would inherit the locks of HiGHS's threads."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._context = _RememberingContext()
        self._pool = ProcessPoolExecutor(workers, self._context, initializer=_end_with_parent)

    def slots(self) -> int:
        return self._workers

    def submit(self, function: Callable[[T], R], item: T) -> Future[R]:
        try:
            with _interrupts_held():
                return self._pool.submit(function, item)
        except BrokenExecutor as error:
            lost: Future[R] = Future()
            lost.set_exception(error)
            return lost

    def result(self, future: Future[R]) -> R:
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkerDied("a worker process died, perhaps for lack of memory; try fewer --workers") from None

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


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
