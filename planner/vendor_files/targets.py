"""Finds the managed objects that stand for a scenario's cells and sectors, in a dump or by the format's guess."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from string import Template

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError
from planner.formats.counters_scenario import CountersScenario
from planner.formats.sectors import Sectors
from planner.importers.report import counted, some
from planner.vendor_files.dump import Dump, DumpCell
from planner.vendor_files.objects import ManagedObject, ObjectPath, parse_path
from planner.vendor_files.vendor import ObjectFormat, VendorFormat

_SYNTAXES = {"bulk-cm": "bulk CM", "raml": "RAML"}


@dataclass(frozen=True)
class SectorTarget:
    """The cells of one sector that the vendor's feature can be set on, by their index in the scenario."""

    covering: int
    cells: dict[int, ObjectPath]
    group_id: str


class Targets:
    """`sectors` has those that can be set, and `notes` says why the others cannot."""

    def __init__(self, scenario: CountersScenario, vendor: VendorFormat, dump: Dump | None) -> None:
        if dump and vendor.dump not in dump.files.syntaxes:
            cause = f"is not {_SYNTAXES[vendor.dump]}, which the format for {vendor.title} needs; check --vendor"
            raise InputError(cause, source=str(dump.source))
        self._scenario, self._vendor = scenario, vendor
        self._objects = dump.files.objects if dump else {}
        self._children: dict[tuple[ObjectPath, str], list[str]] = defaultdict(list)
        for path in self._objects:
            self._children[path[:-1], path[-1][0]].append(path[-1][1])
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self.sectors = self._by_sector(self._in_dump(dump) if dump else self._guessed(), dump)

    @property
    def settable(self) -> Bools:
        """By cell."""
        cells = [j for target in self.sectors.values() for j in target.cells]
        return np.isin(np.arange(len(self._scenario.stations)), cells)

    @property
    def notes(self) -> list[str]:
        """A sentence for each reason for which cells are left out."""
        return [
            f"check: left {counted(len(names), 'cell')} ({some(names, 4)}) as they are: {why}"
            for why, names in self._left_out.items()
        ]

    def path_of(self, form: ObjectFormat, target: SectorTarget, cell: int) -> ObjectPath:
        """The object of this form for one of the target's cells."""
        owner = target.cells[cell] if form.role.endswith("cell") else target.cells[cell][:-1]
        if form.kind is None:
            return owner
        own_id = target.group_id if form.role == "group" else next(iter(self._children.get((owner, form.kind), "1")))
        return (*owner, (form.kind, own_id))

    def present(self, path: ObjectPath) -> ManagedObject | None:
        """The object as the dump has it."""
        return self._objects.get(path)

    def marks_near(self, path: ObjectPath) -> dict[str, str]:
        """Those of the object, or of the nearest one above it that the dump has."""
        found = (self._objects.get(path[:depth]) for depth in range(len(path), 0, -1))
        return next((one.marks for one in found if one), {})

    def _in_dump(self, dump: Dump) -> list[DumpCell | None]:
        stations = self._scenario.stations
        cells = dump.find([one.id for one in stations], [one.site or "" for one in stations])
        if not any(cells):
            names = some((cell.names[0] for cell in dump.cells if cell.names), 3)
            cause = f"has none of the scenario's cells ({some((one.id for one in stations), 3)}); its own are {names}"
            raise InputError(cause, source=str(dump.source))
        return cells

    def _guessed(self) -> list[DumpCell | None]:
        steps = [(kind, Template(text)) for kind, text in parse_path(self._vendor.cell_name)]
        return [
            DumpCell(
                tuple((kind, text.safe_substitute(site=one.site or one.id, cell=one.id)) for kind, text in steps),
                is_nr=bool(one.anchors),
            )
            for one in self._scenario.stations
        ]

    def _by_sector(self, found: list[DumpCell | None], dump: Dump | None) -> dict[int, SectorTarget]:
        stations = self._scenario.stations
        center_mhz = {channel.id: channel.center_mhz for channel in self._scenario.channels}
        members: dict[int, dict[int, DumpCell]] = defaultdict(dict)
        for j, (sector, cell) in enumerate(zip(Sectors.of(stations).of_station.tolist(), found, strict=True)):
            if cell is None:
                self._left_out["the dump lacks them, or has their name twice"].append(stations[j].id)
            elif cell.is_nr and not self._vendor.sets_5g:
                self._left_out[f"the format for {self._vendor.title} sets no 5G cell"].append(stations[j].id)
            elif stations[j].curves:
                members[sector][j] = cell
        grouped: dict[tuple[ObjectPath, str], set[ObjectPath]] = defaultdict(set)
        for cell in dump.cells if dump else ():
            grouped[cell.path[:-1], cell.group].add(cell.path)
        targets = {}
        for sector, cells in members.items():
            fixed = sorted(
                (j for j in cells if stations[j].must_stay_on), key=lambda j: center_mhz[stations[j].carrier]
            )
            if not fixed:
                self._left_out["their covering cell cannot be set"] += [stations[j].id for j in cells]
            elif len(cells) > 1 and (target := self._target(fixed[0], cells, grouped)):
                targets[sector] = target
        return targets

    def _target(
        self, covering: int, cells: dict[int, DumpCell], grouped: dict[tuple[ObjectPath, str], set[ObjectPath]]
    ) -> SectorTarget | None:
        paths = {j: cell.path for j, cell in cells.items()}
        form = next((one for one in self._vendor.objects if one.role == "group"), None)
        if form is None:
            return SectorTarget(covering, paths, "")
        stations, node = self._scenario.stations, paths[covering][:-1]
        for j in [j for j, path in paths.items() if path[:-1] != node]:
            self._left_out["they are on another node than their covering cell"].append(stations[j].id)
            del paths[j]
        groups = {cells[j].group for j in paths} - {""}
        if len(groups) > 1 or any(grouped[node, group] - set(paths.values()) for group in groups):
            why = "today's power-saving groups are not their sectors; `greenran import --current` follows those groups"
            self._left_out[why] += [stations[j].id for j in paths]
            return None
        if groups:
            return SectorTarget(covering, paths, groups.pop())
        taken = self._children[node, form.kind or ""]
        taken.append(next(str(number) for number in count() if str(number) not in taken))
        return SectorTarget(covering, paths, taken[-1])
