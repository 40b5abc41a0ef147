"""Reads one performance file, or all that a folder, pattern or archive holds."""

import collections
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from planner.errors import InputError
from planner.importers.columns import Counter
from planner.importers.performance.periods import PerformanceFile, to_periods
from planner.importers.performance.records import read_3gpp, read_omes
from planner.importers.performance.ves import is_ves, read_ves
from planner.importers.report import Report, counted, some
from planner.importers.safe_xml import root_name
from planner.importers.sources import Member, file_member, members

_READERS = {"measCollecFile": read_3gpp, "measDataFile": read_3gpp, "OMeS": read_omes}


def read_performance_file(path: str | Path) -> PerformanceFile:
    """Read a TS 32.435, TS 28.532, OMeS or VES file, plain or gzipped. Raises `InputError`."""
    file = _read(file_member(str(path)), lambda _: None, None)
    if file is None:
        raise InputError("is not a performance file (TS 32.435, TS 28.532, OMeS or VES)", source=str(path))
    return file


def performance_files(
    report: Report, other: Callable[[Member], None], own: Counter | None
) -> Iterator[PerformanceFile]:
    """The performance files behind the report's path. Each file of another kind is passed to `other`.

    A damaged file is reported and skipped, so that its periods are missing; if most are damaged, all is refused.
    `own` is a counter that the user has named.
    """
    damaged: list[InputError] = []
    remarks: collections.Counter[str] = collections.Counter()
    count = 0
    for member in members(report.path):
        try:
            file = _read(member, other, own)
        except _DamagedError as error:
            damaged.append(InputError(*error.args))
            continue
        if file is not None:
            count += 1
            if file.notes:
                remarks.update(file.notes)
            yield file
    if len(damaged) > count:  # a table that is skipped would go unnoticed, so a folder of tables must be whole
        raise damaged[0]
    if count:
        report.note(f"read {counted(count, 'performance file')}")
    if damaged:
        names = some((Path(error.source).name for error in damaged), 5)
        report.note(f"skipped {counted(len(damaged), 'damaged file')} ({names}): {damaged[0].cause}")
    for remark, files in remarks.most_common(10):
        report.note(f"in {counted(files, 'file')}, {remark}")


class _DamagedError(InputError):
    """A file that cannot be read, as opposed to an error that `other` raises."""


def _read(member: Member, other: Callable[[Member], None], own: Counter | None) -> PerformanceFile | None:
    try:
        chunks = member.chunks()
        head = next(chunks, b"")
        content = chain((head,), chunks)
        if reader := _READERS.get(root_name(head)) or (read_ves if is_ves(head) else None):
            return to_periods(reader(content, own), own)
        if member.name.lower().endswith((".xml", ".xml.gz")) and len(head) < 200:
            raise InputError("the file is empty or cut off")
    except InputError as error:
        raise _DamagedError(error.cause, error.place, member.name) from None
    other(Member(member.name, lambda: content))
    return None
