"""Reads tables of rows over time that are too large to hold as text, such as a country's month, batch by batch."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from planner import limits
from planner.errors import InputError
from planner.importers.report import Report
from planner.importers.sources import CHUNK_BYTES, Member, check_packing
from planner.importers.tables.reader import TableCollector
from planner.importers.tables.table import Table, TableOptions

_TIME_ROLES = ("time", "date", "end")
_DELIMITED_NAME = re.compile(r".*\.(csv|tsv|txt|dat)(\.gz)?", re.IGNORECASE)


class TableBatches:
    """Takes the files of one input in turn, and gives their tables to `take`. Nearly every input is one batch."""

    def __init__(self, report: Report, options: TableOptions, take: Callable[[list[Table]], object]) -> None:
        self._path, self._take = report.path, take
        self._new_collector = partial(TableCollector, report, options, _TIME_ROLES, joins_sheets=True)
        self.collector = self._new_collector()
        self._held_bytes = self._read_bytes = 0

    def add(self, member: Member) -> None:
        """Read one file. Long delimited text is cut between lines, and each later part gets the header again."""
        if not _DELIMITED_NAME.fullmatch(member.name):
            self.collector.add(member)
            return
        if self._held_bytes > limits.BATCH_BYTES:
            self._hand_on(self.collector)
        try:
            chunks = self._counted(member.chunks())
            text = _more(b"", chunks)
            if len(text) < 2 * limits.BATCH_BYTES or b"\0" in text[:4096]:  # UTF-16 is not cut
                self._held_bytes += len(text)
                self.collector.add(Member(member.name, partial(chain, [text], chunks)))
            else:
                self._add_in_parts(member.name, text, chunks)
        except InputError as error:
            raise InputError(error.cause, error.place, error.source or member.name) from None

    def finish(self) -> None:
        """Hand on the rest. Raises `InputError` if the input has no table at all."""
        if self.collector.names() or self._read_bytes == self._held_bytes:
            self._hand_on(self.collector)

    def _add_in_parts(self, name: str, text: bytes, chunks: Iterator[bytes]) -> None:
        header, lines_before = b"", 0
        while text:
            end = _end_of_line(text, limits.BATCH_BYTES) if len(text) >= 2 * limits.BATCH_BYTES else len(text)
            collector = self._new_collector()
            collector.add(Member(name, partial(iter, [header, text[:end]])))
            try:
                (table,) = collector.tables()
            except InputError as error:
                shifted = re.sub(r"(?<=^line )\d+", lambda line: str(int(line[0]) + lines_before), error.place)  # noqa: B023
                raise InputError(error.cause, shifted, error.source) from None
            self._take([replace(table, lines=table.lines + lines_before)])
            if not header:
                header = b"".join(text[:CHUNK_BYTES].splitlines(keepends=True)[: table.lines[0] - 1])
                lines_before = -header.count(b"\n")
            lines_before += text.count(b"\n", 0, end)
            text = _more(text[end:], chunks)

    def _hand_on(self, collector: TableCollector) -> None:
        self.collector, self._held_bytes = self._new_collector(), 0
        self._take(collector.tables())

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        packed_bytes = self._path.stat().st_size if self._path.is_file() else limits.MAX_HISTORY_BYTES
        for chunk in chunks:
            self._read_bytes += len(chunk)
            if self._read_bytes > limits.MAX_HISTORY_BYTES:
                raise InputError(f"the tables pass the limit of {limits.MAX_HISTORY_BYTES // 2**30} GiB together")
            check_packing(self._read_bytes, packed_bytes, limits.MAX_PACKING)
            yield chunk


def _more(text: bytes, chunks: Iterator[bytes]) -> bytes:
    """The text with what follows it, until it is two batches long. So the last part is never a few rows."""
    parts, size = [text], len(text)
    while size < 2 * limits.BATCH_BYTES and (chunk := next(chunks, b"")):
        parts.append(chunk)
        size += len(chunk)
    return b"".join(parts)


def _end_of_line(text: bytes, start: int) -> int:
    """The end of the first line after `start` that does not end within quotes."""
    end = text.find(b"\n", start) + 1
    quotes = text.count(b'"', 0, end)
    for _ in range(100):  # a stray quote never closes
        if quotes % 2 == 0 or not (later := text.find(b"\n", end) + 1):
            break
        quotes += text.count(b'"', end, later)
        end = later
    if not end:
        raise InputError(f"a line is longer than the limit of {limits.MAX_LINE_CHARS:,} characters")
    return end
