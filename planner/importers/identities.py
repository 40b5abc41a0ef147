"""Ids from tables: making them unique, and finding the stations that they name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from planner import limits
from planner.importers.columns import without_unit
from planner.importers.tables.table import Table, counted, one_line, some

_SEPARATOR = re.compile(r"(?<=[^\W_])[-_/: ]+(?:0{1,3}(?=\d))?")  # 7001-1, 7001_01 and 7001/1 are one name


def made_unique(ids: Sequence[str], table: Table) -> list[str]:
    """The ids, with `~2`, `~3` and so on after those that repeat."""
    if len(longest := max(ids, key=len, default="")) > limits.MAX_ID_CHARS - 10:
        raise table.error(f"the id {some([longest])} is longer than {limits.MAX_ID_CHARS - 10} characters")
    taken, unique = set(ids), []
    if len(taken) == len(ids):
        return list(ids)
    uses: Counter[str] = Counter()
    for name in ids:
        uses[name] += 1
        while uses[name] > 1 and f"{name}~{uses[name]}" in taken:
            uses[name] += 1
        unique.append(name if uses[name] == 1 else f"{name}~{uses[name]}")
    if repeated := [name for name, count in uses.items() if count > 1]:
        what = f"found {counted(len(repeated), 'id')} on more than one place ({some(repeated, 5)})"
        table.note(f"{what}; the later ones end in ~2, ~3 and so on")
    return unique


class Directory:
    """Finds things by id or alias; failing that, in any letter case, padding with zeros or punctuation."""

    def __init__(self, ids: Sequence[str], aliases: Iterable[Iterable[str]] = ()) -> None:
        self._indices = {name: index for index, name in enumerate(ids)}
        for index, names in enumerate(aliases):
            for name in names:
                self._indices.setdefault(name, index)
        self._spellings: dict[str, str | None] = {}  # None where two ids differ in no more than that
        self._strangers: dict[str, str] = {}
        for name in self._indices:
            self._spellings[_loose(name)] = None if _loose(name) in self._spellings else name

    def spelling(self, name: str) -> str:
        """The id or alias that the name stands for; for any other name, the way that it was first written."""
        return self._known(name) or self._strangers.setdefault(_loose(name), one_line(name))

    def index(self, name: str) -> int:
        """The index of the thing with this name, or -1."""
        return self._indices.get(self._known(name) or "", -1)

    def _known(self, name: str) -> str | None:
        if name in self._indices:
            return name
        bare = without_unit(name)
        return self._spellings.get(_loose(name)) or (self._known(bare) if bare != name else None)


def _loose(name: str) -> str:
    name = one_line(unicodedata.normalize("NFKC", name)).casefold().removesuffix(".")
    if number := re.fullmatch(r"0{0,20}(\d+)(\.0+)?", name):
        return number[1]
    return _SEPARATOR.sub("-", name)
