"""The cells that a KPI export names, with whatever its columns and a configuration dump say of each."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner import limits
from planner.errors import InputError
from planner.importers.cell_keys import is_distinguished, parse_distinguished
from planner.importers.identities import Directory
from planner.importers.matching import cell_alias
from planner.importers.radio.bands import channel_mhz
from planner.importers.radio.carriers import read_carriers
from planner.importers.report import Report, counted, some
from planner.importers.sites.filters import generations
from planner.importers.sources import members
from planner.importers.tables.batches import TableBatches
from planner.importers.tables.table import Table, TableOptions
from planner.importers.traffic.cell_columns import spelled_names
from planner.importers.traffic.readings import grouped
from planner.vendor_files.dump import Dump

_LOWEST_NR_ONLY_MHZ = 3300
_LONGEST_LOCAL_ID = 3


@dataclass
class ExportCell:
    """Filled in step by step: from the columns, the dump and the name. What is unknown is empty or NaN."""

    name: str
    site: str = ""
    sector: str = ""
    layer: str = ""
    center_mhz: float = math.nan
    bandwidth_mhz: float = math.nan
    is_nr: bool = False
    number: str = ""  # within its node
    radio: str = ""
    group: str = ""
    is_anchor: bool = False
    has_nb_iot: bool = False

    @property
    def carrier(self) -> tuple[str, bool] | None:
        """What no other cell of its sector may have too; None if neither its frequency nor its layer is known."""
        label = self.layer if math.isnan(self.center_mhz) else f"{self.center_mhz:g}"
        return (label, self.is_nr) if label else None


def read_cells(path: Path, options: TableOptions, report: Report) -> list[ExportCell]:
    """One for each cell of the export, in the order of their first rows."""
    cells: dict[str, ExportCell] = {}

    def take(tables: list[Table]) -> None:
        for table in tables:
            already_told = len(table.notes)  # the traffic reader tells how the file itself was read
            for cell in _cells_of(table):
                cells.setdefault(cell.name, cell)
            report.notes.extend(table.notes[already_told:])

    batches = TableBatches(Report(path, "--"), options, take)
    for member in members(path):
        batches.add(member)
    batches.finish()
    if len(cells) > limits.MAX_IMPORTED_CELLS:
        raise InputError(f"has more than the limit of {limits.MAX_IMPORTED_CELLS:,} cells", source=str(path))
    return list(cells.values())


def add_dump(cells: list[ExportCell], dump: Dump, report: Report) -> None:
    """Fill in what the dump knows and the export's columns do not say."""
    found = dump.find([cell.name for cell in cells], [cell.site for cell in cells])
    for cell, known in zip(cells, found, strict=True):
        if known is None:
            continue
        cell.site = cell.site or next(iter(known.node_names), "")
        if math.isnan(cell.center_mhz) and known.arfcn is not None:
            cell.center_mhz = round(channel_mhz(float(known.arfcn)), 1)
        cell.bandwidth_mhz = known.bandwidth_mhz or cell.bandwidth_mhz
        cell.is_nr = known.is_nr
        cell.number = known.number
        cell.radio = known.radio
        cell.group = known.group
        cell.is_anchor = known.is_anchor
        cell.has_nb_iot = known.has_nb_iot
    lacking = [cell.name for cell, known in zip(cells, found, strict=True) if known is None]
    report.note(f"the dump describes {len(cells) - len(lacking):,} of its {counted(len(cells), 'cell')}")
    if lacking:
        doubt = f"the dump lacks {counted(len(lacking), 'cell')} ({some(lacking, 4)})"
        report.check(doubt, "they are grouped by the export alone, and no change file can be written for them")


def _cells_of(table: Table) -> list[ExportCell]:
    sites = table.candidates("site")
    names = [column for column in table.candidates("id") or table.candidates("name") if column not in sites]
    if not names:
        advice = f"give a row for each cell and interval, or name the column with {table.flag('id')}"
        raise table.error(f"no column names the cells; {advice}; {table.listing()}")
    spelled = {column: spelled_names(table, column, Directory(())) for column in (*sites, *names)}

    def merit(column: int) -> tuple[int, bool, bool]:
        """A name is better than a number, and than a distinguished name."""
        texts = spelled[column][0]
        return len(texts), not all(map(str.isdecimal, texts)), not any(map(is_distinguished, texts))

    name_column, site_column = max(names, key=merit), max(sites, key=merit, default=None)
    used = [name_column] if site_column is None else [name_column, site_column]
    for column, role in zip(used, ("id", "site"), strict=False):
        table.use(column, role)
    firsts = np.sort(grouped(*(spelled[column][1] for column in used))[1])
    own_names, site_names = (
        [""] * len(firsts) if column is None else [spelled[column][0][code] for code in spelled[column][1][firsts]]
        for column in (name_column, site_column)
    )
    rows = replace(table, cells=table.cells[firsts], lines=table.lines[firsts])
    cells = _described(rows, own_names, site_names)
    is_local = all(len(name) <= _LONGEST_LOCAL_ID for name in own_names) and len(set(own_names)) < len(own_names)
    if is_local or len(set(own_names)) < len(own_names) / 2:
        table.note(f"the ids in {table.label(name_column)} repeat at each site, so the site's name goes before them")
        cells = [replace(cell, name=cell.name and cell_alias(cell.site, cell.name)) for cell in cells]
    if long := [cell.name for cell in cells if max(len(cell.name), len(cell.site)) > limits.MAX_ID_CHARS - 20]:
        raise table.error(f"the name of {some(long, 1)} or its site is over {limits.MAX_ID_CHARS - 20} characters long")
    return [cell for cell in cells if cell.name]


def _described(rows: Table, names: list[str], sites: list[str]) -> list[ExportCell]:
    """`rows` has one row for each of the names."""
    generation = [max(generations(text), default="") for text in rows.texts(rows.find("technology"))]
    carriers = read_carriers(rows, generation)
    is_nr = (np.array(generation) == "5g") | (carriers.center_mhz >= _LOWEST_NR_ONLY_MHZ)
    sector_column = next(iter(rows.candidates("sector") + rows.candidates("azimuth")), None)
    layer_column = next((i for i in rows.candidates("layer") if i not in rows.candidates("azimuth")), None)
    sectors, layers = rows.texts(sector_column), rows.texts(layer_column)
    cells = []
    for row, (name, site) in enumerate(zip(names, sites, strict=True)):
        if not site and is_distinguished(name):
            site = next(iter(parse_distinguished(name).key.sites), "")
        frequency = float(carriers.center_mhz[row]), float(carriers.bandwidth_mhz[row])
        cells.append(ExportCell(name, site, sectors[row], layers[row], *frequency, bool(is_nr[row])))
    return cells
