"""An operator's neighbour list: for each cell, those that may take over its load."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from planner.importers.cell_keys import CellKey, key_of
from planner.importers.columns import spaced_words, suits, word, words
from planner.importers.matching import StationFinder
from planner.importers.sites.masts import Masts
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, TableOptions, counted, some
from planner.importers.tables.words import NO, YES

Relation = tuple[CellKey, list[CellKey]]


def read_neighbors(path: Path, masts: Masts, encoding: str | None) -> tuple[dict[int, list[str]], tuple[str, ...]]:
    """The neighbours' ids for each mast that the file lists, and notes."""
    table = read_table(path, TableOptions(encoding=encoding), ("neighbor",), flag_prefix="", may_be_ragged=True)
    found: dict[int, dict[int, None]] = {}
    for cells, others in read_relations(table, StationFinder(masts.ids, masts.aliases)):
        for cell in cells:
            found.setdefault(cell, {}).update(dict.fromkeys(other for other in others if other != cell))
    neighbors = {cell: [masts.ids[other] for other in others] for cell, others in found.items()}
    count = counted(sum(map(len, neighbors.values())), "relation")
    table.note(f"{count} for {counted(len(neighbors), 'site')}; each holds one way, as listed")
    table.preview(("site", "neighbours"), ((masts.ids[cell], ", ".join(names)) for cell, names in neighbors.items()))
    return neighbors, table.told()


def read_relations(table: Table, stations: StationFinder) -> list[tuple[tuple[int, ...], list[int]]]:
    """For each row, the stations that it is about and those that it allows as their neighbours, by index.

    A row holds a cell and then one neighbour or several, in further columns or together in one field. Or it names each
    side by two columns, its node and its cell. Or both sides stand in one field.
    """
    if table.header[0] and sum(bool(stations.named(name)) for name in table.header) > 1:
        raise table.error("its header holds station ids; give a row for each pair, under the header cell,neighbor")
    relations = list(_by_pair(table, stations)) or list(_by_node_and_cell(table)) or list(_by_names(table, stations))
    keys = list(dict.fromkeys(key for source, targets in relations for key in (source, *targets)))
    found = dict(zip(keys, stations.find(keys), strict=True))
    if not any(found.values()):
        raise table.error(f"none of its names ({some(map(str, keys), 3)}) is a site's ({some(stations.ids, 3)})")
    if unknown := [str(key) for key in keys if not found[key]]:
        table.note(f"left out {counted(len(unknown), 'name')} that no site has: {some(unknown, 8)}")
    return [
        (found[source], [other for key in targets for other in found[key] if allowed])
        for (source, targets), allowed in zip(relations, _allowed(table), strict=True)
    ]


def _by_pair(table: Table, stations: StationFinder) -> Iterator[Relation]:
    """Nothing, unless most cells of one column name both sides."""
    for column in range(min(len(table.header), 100)):
        sample = table.cells[:50, column].tolist()
        if sum(_pair(text, stations) is not None for text in sample) > len(sample) / 2:
            table.use(column, "cell and neighbour")
            nodes = table.texts(next((i for i in table.candidates("site") if i != column), None))
            for node, text in zip(nodes, table.texts(column), strict=True):
                source, target = _pair(text, stations) or (CellKey(), CellKey())
                yield source._replace(sites=source.sites or (node,) * bool(node)), [target] * any(target)
            return


def _pair(text: str, stations: StationFinder) -> tuple[CellKey, CellKey] | None:
    """The sides of `A1->B1`, or of `Cell=A1, Target Cell=B1`. A node that follows a cell is the target's too."""
    if "=" not in text.replace("=>", ""):
        for joint in [] if stations.named(text) else re.finditer(r" ?(?:[-=]*>|→|[-_:/]| to ) ?", text[:200]):
            if stations.named(left := text[: joint.start()]) and stations.named(right := text[joint.end() :]):
                return _key(left), _key(right)
        return None
    sides: list[dict[str, list[str]]] = [{"site": [], "id": []} for _ in range(2)]
    side = 0
    for kind, name in re.findall(r"([^=,;:/]+)=([^,;]+)", text[:1000]):
        role, is_target = _side_role(kind)
        if role and (is_target or (role == "site" and sides[0]["id"])):
            side = 1
        if role:
            sides[side][role].append(name.strip())
    source, target = (CellKey(tuple(own["site"]), tuple(own["id"])) for own in sides)
    return (source, target) if source.cells and any(target) else None


@lru_cache(maxsize=1024)
def _side_role(name: str) -> tuple[str, bool]:
    """Whether a name is that of a `site` or of a cell's `id`, if either; and whether it is the neighbour's."""
    plain, is_target = word("target").subn(" ", re.sub(r"\b([eg]) nb\b", r"\1nb", spaced_words(name)))
    plain = word("source").sub(" ", plain)
    return next((role for role in ("site", "id") if suits(plain, role) and words(plain) != "id"), ""), bool(is_target)


def _by_node_and_cell(table: Table) -> Iterator[Relation]:
    """Nothing, unless the header has a node's column and a cell's column for at least one side."""
    columns: dict[tuple[bool, str], list[int]] = {(side, role): [] for side in (False, True) for role in ("site", "id")}
    for column, name in enumerate(table.header[:1000]):
        role, is_target = _side_role(name)
        if role:
            columns[is_target, role].append(column)
    sides = [(columns[side, "site"], columns[side, "id"]) for side in (False, True)]
    if not any(all(side) for side in sides) or not all(any(side) for side in sides):
        return
    for (sites, cells), label in zip(sides, ("", "neighbour's "), strict=True):
        for column in (*sites, *cells):
            table.use(column, label + ("site" if column in sites else "cell"))
        if not sites and all(len(text) <= 2 for column in cells for text in table.texts(column)):
            raise table.error("these cell ids are local to a node; add a column with that node's id", column=cells[0])
    for row in table.cells.tolist():
        source, target = (key_of(table.header, dict(enumerate(row)), *side) for side in sides)
        yield source, [target] if any(target) else []


def _by_names(table: Table, stations: StationFinder) -> Iterator[Relation]:
    source, targets = _columns(table, stations)
    for column in (source, *targets):
        table.use(column, "cell" if column == source else "neighbour")
    for row in table.cells.tolist():
        yield _key(row[source]), [_key(name) for column in targets for name in _split(row[column], stations)]


def _key(name: str) -> CellKey:
    return key_of([""], {0: name}, [], [0])


def _columns(table: Table, stations: StationFinder) -> tuple[int, list[int]]:
    """The cell's column and its neighbours': by the header's words, or else in order among those that hold ids."""
    shares = {}
    for column in range(min(len(table.header), 1000)):
        keys = [_key(name) for text in table.cells[:2000, column].tolist() for name in _split(text, stations)]
        if known := sum(map(bool, stations.find(keys))):
            shares[column] = known / len(keys)
    columns = [column for column, share in shares.items() if share >= max(shares.values()) / 2]
    is_index = any(table.header) and 0 in columns and words(table.header[0]) in ("", "index", "unnamed 0")
    columns = columns[is_index:]
    named = [column for column in table.candidates("neighbor") if column in columns]
    source = next((column for column in columns if column not in named), None)
    if source is None or len(columns) < 2:
        raise table.error("found no two columns that name the sites; each row needs a cell and its neighbour")
    unnamed = [column for column in columns if column > source and not table.header[column]]
    return source, sorted({*named, *unnamed}) if named else [column for column in columns if column != source]


def _split(text: str, stations: StationFinder) -> list[str]:
    if not text or "=" in text or stations.named(text):
        return [text] if text else []
    names = (name.strip(" '\"") for name in re.split("[,;|]" if re.search("[,;|]", text) else " ", text.strip("[]")))
    return [name for name in names if name]


def _allowed(table: Table) -> list[bool]:
    """A relation over which no handover is allowed cannot take any load."""
    barred = np.zeros(len(table), bool)
    for role, marks in (("handover", NO), ("no_handover", YES)):
        texts = map(words, table.texts(table.find(role)))
        barred |= [text in marks or text.startswith("forbid") for text in texts]
    if barred.any():
        table.note(f"left out {table.which(barred)} where handover is not allowed")
    return list(~barred)
