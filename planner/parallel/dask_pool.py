"""Workers on a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

from planner.errors import InputError, SetupError, quoted

T = TypeVar("T")
R = TypeVar("R")

CONNECT_TIMEOUT_S = 8.0
NO_WORKER_TIMEOUT_S = 60.0


class DaskPool:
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
