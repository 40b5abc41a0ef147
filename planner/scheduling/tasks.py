"""Runs a schedule's tasks, with one count of progress and one checkpoint for them all."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.parallel.executor import Executor, Job, Jobs, Progress

_AHEAD_A_WORKER = 3  # results that may wait for an earlier one, which bounds the memory


@dataclass(eq=False)
class Tasks:
    """`progress` is told how many of the `total` have finished."""

    executor: Executor
    total: int = 0
    progress: Progress | None = None
    checkpoint: Path | None = None
    _finished: int = 0

    def run(self, *streams: Jobs) -> None:
        """All the jobs of these streams. When a worker is free, the first stream that has one ready goes first."""
        for job, result in self._results(_by_priority(list(streams))):
            job.tag(result)

    def in_order(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """As `map`. The items are made, and worked on, only a little ahead of the reader."""
        waiting: dict[int, Any] = {}
        read = 0

        def jobs() -> Jobs:
            for index, item in enumerate(items):
                while index - read >= _AHEAD_A_WORKER * self.executor.workers:
                    yield None
                yield Job(function, item, index)

        for job, result in self._results(jobs()):
            waiting[job.tag] = result
            while read in waiting:
                read += 1
                yield waiting.pop(read - 1)

    def _results(self, jobs: Jobs) -> Iterator[tuple[Job, Any]]:
        self._report()
        for finished in self.executor.run(jobs, self.checkpoint):
            self._finished += 1
            self._report()
            yield finished

    def _report(self) -> None:
        if self.progress:
            self.progress(self._finished, self.total)


def _by_priority(streams: list[Jobs]) -> Jobs:
    while streams:
        ready = None
        for stream in streams.copy():
            try:
                if ready := next(stream):
                    break
            except StopIteration:
                streams.remove(stream)
        yield ready
