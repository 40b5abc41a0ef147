"""What each row of a site list is called, and which site it says that it belongs to."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.importers.cell_keys import key_of
from planner.importers.columns import words
from planner.importers.matching import cell_alias
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.sites.filters import generations, network_codes, whole
from planner.importers.sites.options import FIGURE_ROLES
from planner.importers.tables.table import Table

_SAME_SITE_M = 100.0  # two surveys of one mast differ by less
_SAME_ENODEB_M = 10_000.0  # crowd-sourced positions are those of the phones, not of the mast


@dataclass(frozen=True)
class Labels:
    """For each row, its own id, its site's, and a shorter id if it has one. Any may be empty."""

    ids: list[str]
    sites: list[str]
    short_ids: list[str]
    reach_m: float  # rows of one site or id that lie further apart are different stations
    prefer_ids: bool = False
    site_columns: Sequence[list[str]] = ()  # the further names of each row's site
    cell_columns: Sequence[list[str]] = ()  # the further names of its cell; empty where a name is not the cell's alone

    def site_names(self, row: int) -> list[str]:
        """All that the row's site is called."""
        return list(dict.fromkeys(filter(None, (names[row] for names in (self.sites, *self.site_columns)))))

    def cell_names(self, row: int) -> list[str]:
        """All that the row's cell is called. An id that is local to its site comes with the site's, as in `7001-1`."""
        return list(dict.fromkeys(filter(None, (names[row] for names in self.cell_columns))))


def read_labels(table: Table) -> Labels:
    """The ids, from the columns with usual names, or else from the first column that looks like ids."""
    cell, site = table.find("id"), table.find("site")
    named = table.options.columns
    if "id" in named and "site" not in named:
        site = None
    if site is None and len(cells := table.candidates("id")) > 1 and words(table.header[cells[0]]) != "id":
        cell = next(
            (other for other in cells if np.strings.str_len(table.cells[:, other]).max() > 2), cell
        )  # no local id
    if cell is None and site is None:
        cell = table.find("name")
        cell = _likely_ids(table) if cell is None else cell
    networks = network_codes(table)
    if networks and cell is not None and site is None and "id" not in named and words(table.header[cell]) != "id":
        return _global_labels(table, networks, table.texts(cell))
    used = " and ".join(table.label(column) for column in dict.fromkeys((site, cell)) if column is not None)
    table.note(f"ids are from {used}" if used else f"has no ids, so the sites are numbered ({table.flag('id')})")
    prefer_ids = cell is not None and words(table.header[cell]) == "id" and "site" not in named
    ids, sites = _ids(table, cell), _ids(table, site)
    others = {role: [i for i in table.candidates(role)[:6] if i not in (cell, site)] for role in ("site", "name", "id")}
    for role, columns in others.items():
        for column in columns:
            table.use(column, f"another {role}")
    if cell is not None:
        table.use(cell, "id")
    of_sites = others["site"] + others["name"] * (cell is not None)
    of_cells = dict.fromkeys([cell] * (cell is not None) + others["id"] + others["name"] * (cell is None))
    site_columns = [_ids(table, column) for column in of_sites]
    by_column = {column: ids if column == cell else _ids(table, column) for column in of_cells if column is not None}
    cell_columns = list(by_column.values())
    for column, names in by_column.items():
        _add_inner_names(table.header[column], names, site_columns, cell_columns)
    nodes = [names for names in (sites, *site_columns) if any(names)]
    cell_columns = [found for names in cell_columns for found in _with_nodes(names, nodes)]
    return Labels(ids, sites, table.texts(None), _SAME_SITE_M, prefer_ids, site_columns, cell_columns)


def _add_inner_names(header: str, names: list[str], sites: list[list[str]], cells: list[list[str]]) -> None:
    """Add the node and the cell that an ECI or a distinguished name is made of."""
    if re.search(r"\beci\b", words(header)):
        sites.append([str(int(name) >> 8) if re.fullmatch(r"\d{3,9}", name) else "" for name in names])
        cells.append([str(int(name) % 256) if re.fullmatch(r"\d{3,9}", name) else "" for name in names])
    elif key_of([header], {0: names[0]}, [], [0]).sites:
        keys = [key_of([header], {0: name}, [], [0]) for name in names]
        sites.append([next(iter(key.sites), "") for key in keys])
        cells.append([next(iter(key.cells[1:]), "") for key in keys])


def _with_nodes(cells: list[str], nodes: list[list[str]]) -> Iterator[list[str]]:
    """The names that are a cell's alone; and the numbers and repeated names, after each name of their node."""
    if not nodes:
        yield cells
        return
    uses = Counter(cell for _, cell in set(zip(nodes[0], cells, strict=True)))
    local = {
        cell
        for cell, count in uses.items()
        if cell and (count > 1 or (len(cell) <= 5 and cell.isdecimal()) or len(cell) == 1)
    }
    repeats = any(count > 1 for cell, count in uses.items() if cell)
    yield ["" if uses[cell] > 1 or (repeats and cell in local) else cell for cell in cells]
    for names in nodes if local else ():
        yield [
            cell_alias(name, cell) if name and cell in local else "" for name, cell in zip(names, cells, strict=True)
        ]


def _ids(table: Table, column: int | None) -> list[str]:
    """A column of whole numbers with a gap in it comes out of pandas as 12.0, 13.0, ..."""
    texts = table.texts(column)
    was_whole = all(text.endswith(".0") and text[:-2].isdecimal() for text in texts if text)
    return [text[:-2] for text in texts] if was_whole else texts


def _likely_ids(table: Table) -> int | None:
    known = {column for role in (*POSITION_ROLES, *FIGURE_ROLES, "operator") for column in table.candidates(role)}
    for column, name in enumerate(table.header[:50]):
        texts = table.cells[:1000, column].tolist()
        is_index = any(table.header) and words(name) in ("", "unnamed 0", "index")
        is_short = all(
            0 < len(text) < 100 and not re.search(r"^-?\d+[.,]\d|°|^\d+[-/]\d\d?[-/]\d", text) for text in texts
        )
        is_worded = column == 0 or not any(text.lstrip("-").isdecimal() for text in texts)
        if column not in known and not is_index and is_short and is_worded and len(set(texts)) >= 0.9 * len(texts):
            return column
    return None


def _global_labels(table: Table, networks: list[str], cells: list[str]) -> Labels:
    """A cell's number is only unique with its network and area. An LTE cell's upper 20 bits name its eNodeB."""
    areas, radios = table.texts(table.find("area")), table.texts(table.find("technology"))
    is_lte = {radio: generations(radio) == {"4g"} for radio in set(radios)}
    cells = [whole(cell) for cell in cells]
    ids = ["-".join(filter(None, parts)) for parts in zip(networks, areas, cells, strict=True)]
    sites = [
        f"{network}-enb{int(cell) >> 8}" if is_lte[radio] and re.fullmatch(r"\d{3,9}", cell) and int(cell) >> 8 else ""
        for network, cell, radio in zip(networks, cells, radios, strict=True)
    ]
    how = (
        "LTE cells are joined by their eNodeB, and others"
        if any(sites)
        else "none is marked as LTE, so they are joined"
    )
    table.note(
        f"rows are cells with estimated positions: {how} only where they lie together (--merge-m 100 joins more)"
    )
    return Labels(ids, sites, cells, _SAME_ENODEB_M, cell_columns=(ids, cells))
