"""The folder that performance files arrive in: which files are still to be read, and in what order."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

MOST_OLD_FILES_A_POLL = 50
_MOST_READING_S = 10.0  # of real time, in one poll
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart")
_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)")
_DAY_S = 86_400


class _Stamp(NamedTuple):
    modified_ns: int
    size: int


class PerformanceFolder:
    """Each poll reads the files likely to be the newest, and only a few old ones. So no backlog delays it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_empty = True
        self._listed: dict[str, _Stamp] = {}
        self._unread: dict[str, int] = {}  # the poll that first saw each
        self._polls = 0

    def read_new(self, now_s: float, read: Callable[[Path], bool]) -> None:
        """Give `read` the files that are new or have changed. It says whether a file had recent counters."""
        self._polls += 1
        listed = dict(_files(str(self.path)))
        changed = {name: self._polls for name, stamp in listed.items() if self._listed.get(name) != stamp}
        self._unread = {name: poll for name, poll in self._unread.items() if name in listed} | changed
        self._listed = listed
        self.is_empty = not listed

        earliest, latest = (f"{datetime.fromtimestamp(now_s + days * _DAY_S, UTC):%Y%m%d}" for days in (-1, 1))

        def promise(name: str) -> tuple[bool, int, int, str]:
            """A copied backlog has new file times, but TS 32.432 puts the period's date into the name."""
            dated = _DATE_IN_NAME.search(name.rpartition(os.sep)[2])
            may_be_recent = not dated or earliest <= "".join(dated.groups()) <= latest
            return may_be_recent, self._unread[name], listed[name].modified_ns, name

        old_files = 0
        deadline_s = time.monotonic() + _MOST_READING_S
        for name in sorted(self._unread, key=promise, reverse=True):
            del self._unread[name]
            old_files += not read(Path(name))
            if old_files >= MOST_OLD_FILES_A_POLL or time.monotonic() > deadline_s:
                return

    def skip_unread(self) -> None:
        """Never read the files that are waiting now."""
        self._unread = {}


def _files(top: str) -> Iterator[tuple[str, _Stamp]]:
    """Each file below the folder. Hidden files and unfinished transfers are left out."""
    folders = [top]
    while folders:
        with suppress(OSError), os.scandir(folders.pop()) as entries:
            for entry in entries:
                if entry.name.startswith(".") or entry.name.endswith(_UNFINISHED):
                    continue
                with suppress(OSError):  # it has just been moved away
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(entry.path)
                    elif entry.is_file():
                        status = entry.stat()
                        yield entry.path, _Stamp(status.st_mtime_ns, status.st_size)
