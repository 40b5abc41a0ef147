"""Keeps a schedule's plans on disk, so that memory does not grow with the days."""

import os
import pickle
import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from planner.errors import temporary_file_explained

T = TypeVar("T")


class Spool(Generic[T]):
    """A list, compressed into a temporary file that has no name and goes with this object."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        with temporary_file_explained("the plans"):
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._sizes: list[int] = []
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        """Add an item. Raises `SetupError` if the disk is full."""
        with temporary_file_explained("the plans"):
            self._sizes.append(self._file.write(zlib.compress(pickle.dumps(item), 1)))
            self._file.flush()

    def __iter__(self) -> Iterator[T]:
        offset = 0
        for size in self._sizes:
            yield pickle.loads(zlib.decompress(os.pread(self._file.fileno(), size, offset)))
            offset += size

    def __reduce__(self) -> tuple[type["Spool[T]"], tuple[list[T]]]:
        return Spool, (list(self),)
