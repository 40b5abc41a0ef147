"""What a configuration dump says of each cell, and which of its cells a name in a KPI export stands for."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from planner.errors import InputError
from planner.importers.cell_keys import key_of
from planner.importers.matching import StationFinder, cell_alias
from planner.vendor_files.objects import DumpFiles, ManagedObject, ObjectPath, class_of, parse_path, read_objects

_LTE_CELLS = ("EUtranCellFDD", "EUtranCellTDD", "LNCEL")
_NR_CELLS = ("NRCellCU", "NRCELL")
_NODES = ("MeContext", "ManagedElement", "MRBTS", "LNBTS", "NRBTS")


@dataclass(frozen=True)
class DumpCell:
    """Text is empty, and a number is None, where the dump does not say."""

    path: ObjectPath
    names: tuple[str, ...] = ()
    node_names: tuple[str, ...] = ()
    number: str = ""  # within its node
    is_nr: bool = False
    arfcn: int | None = None
    bandwidth_mhz: float | None = None
    radio: str = ""  # the same for the cells that share one
    group: str = ""  # its power-saving group
    is_anchor: bool = False
    has_nb_iot: bool = False


@dataclass(frozen=True)
class Dump:
    """A network's present configuration."""

    source: Path
    files: DumpFiles
    cells: list[DumpCell]

    @property
    def utc_offset(self) -> timedelta | None:
        """Of the clock of the system that wrote it, unless that is UTC, which says nothing of the network's."""
        try:
            return datetime.fromisoformat(self.files.made_at).utcoffset() or None
        except ValueError:
            return None

    def find(self, names: Sequence[str], sites: Sequence[str]) -> list[DumpCell | None]:
        """The cell of each name at its site. None where the dump has no such cell, or more than one."""
        uses = Counter(name for cell in self.cells for name in cell.names)
        aliases = [
            [name for name in cell.names if uses[name] == 1 and not name.isdecimal()]
            + [cell_alias(node, own) for node in cell.node_names for own in (*cell.names, cell.number) if own]
            for cell in self.cells
        ]
        uses = Counter(name for own in aliases for name in set(own))
        unique = ([name for name in own if uses[name] == 1] for own in aliases)
        finder = StationFinder([f"cell {index} of the dump" for index in range(len(self.cells))], unique)
        keys = [key_of(["", ""], {0: site, 1: name}, [0], [1]) for site, name in zip(sites, names, strict=True)]
        found = [finder.named(name) or own for name, own in zip(names, finder.find(keys), strict=True)]
        matches = Counter(found)
        return [self.cells[own[0]] if own and matches[own] == 1 else None for own in found]


def read_dump(path: Path, more_classes: frozenset[str] = frozenset()) -> Dump:
    """Read bulk CM or RAML: a file, folder, pattern or archive. Raises `InputError`."""
    files = read_objects(path, more_classes)
    cells = list(_CellReader(files).cells())
    if not cells:
        raise InputError(f"has no cell: no object of class {', '.join(_LTE_CELLS + _NR_CELLS)}", source=str(path))
    return Dump(path, files, cells)


class _CellReader:
    """Gathers what the objects around a cell say of it."""

    def __init__(self, files: DumpFiles) -> None:
        self._objects = files.objects
        self._by_class: dict[str, list[ManagedObject]] = defaultdict(list)
        for one in files.objects.values():
            self._by_class[class_of(one.path)].append(one)
        self._carriers = {one.path[:-1]: one for kind in ("LNCEL_FDD", "LNCEL_TDD") for one in self._by_class[kind]}
        self._du_cells = {_within_node(one.path, one.text("cellLocalId")): one for one in self._by_class["NRCellDU"]}
        self._sector_carriers = {
            _within_node(one.path, class_of(one.path), one.path[-1][1]): one
            for kind in ("SectorCarrier", "NRSectorCarrier")
            for one in self._by_class[kind]
        }
        self._groups = {
            (*group.path[:-1], ("LNCEL", item.get("lnCelId", ""))): group.path[-1][1]
            for group in self._by_class["PSGRP"]
            for item in group.values.get("lbpsCellList", [])
            if isinstance(item, dict)
        }
        self._with_nb_iot = {
            _within_node(one.path, parse_path(one.text("eutranCellRef"))[-1][1]) for one in self._by_class["NbIotCell"]
        }

    def cells(self) -> Iterator[DumpCell]:
        for kind in _LTE_CELLS + _NR_CELLS:
            yield from map(self._cell, self._by_class[kind])

    def _cell(self, cell: ManagedObject) -> DumpCell:
        own_id, is_nr = cell.path[-1][1], class_of(cell.path) in _NR_CELLS
        number = cell.text("cellId", "cellLocalId", "lcrId")
        du_cell = self._du_cells.get(_within_node(cell.path, number)) if is_nr else None
        detail = self._carriers.get(cell.path) or du_cell or cell
        carrier = self._sector_carrier(detail)
        sources = [detail, cell, *filter(None, [carrier])]
        names = [*(cell.text(key) for key in ("name", "cellName", "userLabel")), own_id]
        radio = parse_path(carrier.text("sectorFunctionRef", "sectorEquipmentFunctionRef"))[-1][1] if carrier else ""
        arfcn = _first_number(sources, "earfcndl", "earfcnDL", "earfcnDl", "earfcn", "arfcnDL", "nrarfcn")
        width = _first_number(sources, "dlChannelBandwidth", "channelBandwidth", "dlChBw", "chBw", "bSChannelBwDL")
        return DumpCell(
            path=cell.path,
            names=tuple(dict.fromkeys(filter(None, [*names, du_cell.path[-1][1] if du_cell else ""]))),
            node_names=tuple(dict.fromkeys(self._node_names(cell.path))),
            number=number,
            is_nr=is_nr,
            arfcn=None if arfcn is None else int(arfcn),
            bandwidth_mhz=_bandwidth_mhz(width, is_nr) if width else None,
            radio=radio,
            group=self._groups.get(cell.path, ""),
            is_anchor=bool(cell.values.get("endcAllowedPlmnList")),
            has_nb_iot=_within_node(cell.path, own_id) in self._with_nb_iot,
        )

    def _sector_carrier(self, cell: ManagedObject) -> ManagedObject | None:
        reference = parse_path(cell.text("sectorCarrierRef", "nRSectorCarrierRef"))
        return self._sector_carriers.get(_within_node(cell.path, class_of(reference), reference[-1][1]))

    def _node_names(self, path: ObjectPath) -> Iterator[str]:
        for depth, (kind, own_id) in enumerate(path, 1):
            if kind in _NODES:
                node = self._objects.get(path[:depth])
                yield from filter(None, (own_id, node and node.text("name", "enbName", "btsName")))


def _within_node(path: ObjectPath, *names: str) -> tuple[object, ...]:
    """A key for something that is named only within the node of this path."""
    return *(step for step in path if step[0] in _NODES), *names


def _first_number(sources: Sequence[ManagedObject], *names: str) -> float | None:
    matches = (re.match(r"\d{1,9}(\.\d+)?", one.text(*names)) for one in sources)
    return next((float(match[0]) for match in matches if match), None)


def _bandwidth_mhz(number: float, is_nr: bool) -> float:
    """Dumps give kHz, MHz, or for LTE tenths of a MHz."""
    if number >= 1400:
        return number / 1000
    return number / 10 if not is_nr and (number > 20 or number == 14) else number
