"""Shares searches, and the time for them, among threads or the workers of a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from planner.budget import Budget
from planner.options import SolveOptions

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """`spread` is a `map` that runs `count` calls at once."""

    count: int
    spread: Callable[..., Iterable[Any]]
    load_kernels: Callable[[], None]

    def run(
        self, search: Callable[[Task, Budget], Result], tasks: Sequence[Task], sizes: Sequence[int], budget: Budget
    ) -> list[Result]:
        """Each task goes to the worker that has the least so far, and gets a share of its time by size."""
        queues: list[list[int]] = [[] for _ in range(min(self.count, len(tasks)))]
        for index in range(len(tasks)):
            min(queues, key=lambda queue: sum(sizes[k] for k in queue)).append(index)
        work = [[(tasks[k], sizes[k]) for k in queue] for queue in queues]
        done = self.spread(partial(_run_queue, self.load_kernels, search, budget.left_s, budget.effort), work)
        results = {
            k: result for queue, found in zip(queues, done, strict=True) for k, result in zip(queue, found, strict=True)
        }
        return [results[index] for index in range(len(tasks))]


@contextmanager
def open_workers(options: SolveOptions, load_kernels: Callable[[], None]) -> Iterator[Workers]:
    """The cluster or the threads that the options name. A worker calls `load_kernels` before its clock starts."""
    if options.scheduler is not None:
        from planner.parallel.executor import Executor

        with Executor(scheduler=options.scheduler) as cluster:
            yield Workers(cluster.workers, cluster.map, load_kernels)
    else:
        with ThreadPoolExecutor(options.workers) as pool:
            yield Workers(options.workers, partial(_on_threads, pool), load_kernels)


def _on_threads(pool: ThreadPoolExecutor, run: Callable[[Any], Any], work: Sequence[Any]) -> Iterable[Any]:
    """A lone search stays in this thread, where Ctrl-C reaches it."""
    return pool.map(run, work) if len(work) > 1 else map(run, work)


def _run_queue(
    load_kernels: Callable[[], None],
    search: Callable[[Task, Budget], Result],
    time_s: float,
    effort: int | None,
    queue: list[tuple[Task, int]],
) -> list[Result]:
    load_kernels()  # a Dask worker may not have them yet
    budget, waiting = Budget.from_now(time_s, effort), sum(size for _, size in queue)
    results = []
    for task, size in queue:
        results.append(search(task, budget.share(size / waiting)))
        waiting -= size
    return results
