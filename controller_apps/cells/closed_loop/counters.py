"""Follows a folder of performance files, and keeps each station's latest counters."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller_apps.o1 import names
from controller_apps.o1.nodes import NodesFile
from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers.cell_keys import CellKey
from planner.importers.matching import StationFinder
from planner.importers.performance import PerformanceFile, read_performance_file

USUAL_PERIOD_S = 900.0
_OLD_FILES_READ = 20  # at the start, so many files in a row with nothing recent end the search
_RECENT_PERIODS = 3
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart")


@dataclass(frozen=True)
class Counters:
    """By station, the means from `start_s` to `end_s`. What was never reported is NaN, and ended at minus infinity."""

    mbps: Floats
    load: Floats
    start_s: Floats
    end_s: Floats

    @property
    def period_s(self) -> float:
        """The length of a reporting period."""
        known = np.isfinite(self.end_s)
        return float(np.median(self.end_s[known] - self.start_s[known])) if known.any() else USUAL_PERIOD_S


class CounterFeed:
    """`meters` has, for the stations of each metered node, the end of its latest period and its watts by unit."""

    def __init__(self, folder: Path, scenario: Scenario, nodes: NodesFile) -> None:
        size = len(scenario.stations)
        self.counters = Counters(*np.full((2, size), np.nan), *np.full((2, size), -np.inf))
        self.meters: dict[tuple[int, ...], tuple[float, dict[str, float]]] = {}
        self.problem: str | None = None  # with the latest file that had one
        self.unreadable_files = 0
        self._folder, self._zone = folder, ZoneInfo(nodes.limits.timezone)
        self._finder, self._own_names = StationFinder.of(scenario), _names_in(nodes, scenario)
        self._found: dict[CellKey, tuple[int, ...]] = {}
        self._seen: dict[str, tuple[int, int]] | None = None

    def read_new(self, now_s: float) -> Bools:
        """Read the files that are new or have changed. Returns the stations whose counters are newer than before."""
        listed, before = dict(_files(self._folder)), self.counters.end_s.copy()
        fresh = [name for name, stamp in listed.items() if (self._seen or {}).get(name) != stamp]
        old_in_a_row = 0
        self.problem = None if fresh else self.problem
        for name in sorted(fresh, key=lambda name: (listed[name][0], name), reverse=True):
            try:
                is_recent = self._take(read_performance_file(Path(name)), name, now_s)
            except InputError as error:
                self.problem, is_recent = str(error), False
                self.unreadable_files += 1
            old_in_a_row = 0 if is_recent else old_in_a_row + 1
            if self._seen is None and old_in_a_row >= _OLD_FILES_READ:
                break
        self._seen = listed
        if listed and not (self.problem or np.isfinite(self.counters.end_s).any()):
            self.problem = f"{self._folder}: no file has a downlink volume for a cell of the scenario"
        return self.counters.end_s > before

    def _take(self, file: PerformanceFile, name: str, now_s: float) -> bool:
        latest, is_recent = self.counters, False
        self._match([cell.key for cell in file.cells])
        for cell in sorted(file.cells, key=lambda cell: np.isnan(cell.volume_mbit)):
            start_s = self._unix_s(cell.start)
            end_s, found = start_s + cell.duration_s, self._found[cell.key]
            is_recent |= end_s > now_s - _RECENT_PERIODS * cell.duration_s
            if end_s > now_s + cell.duration_s / 2:
                self.problem = f"{name}: a period ends in the future; check the clocks and the time zone"
            elif len(found) == 1 and cell.key.cells:
                if end_s > latest.end_s[found] and not np.isnan(cell.volume_mbit):
                    latest.mbps[found], latest.load[found] = cell.mbps, np.nan
                    latest.start_s[found], latest.end_s[found] = start_s, end_s
                if end_s == latest.end_s[found] and not np.isnan(cell.block_use):
                    latest.load[found] = cell.block_use
        self._match([meter.key for meter in file.power])
        for meter in file.power:
            end_s, found = self._unix_s(meter.start) + meter.duration_s, self._found[meter.key]
            if found and not meter.key.cells and not np.isnan(meter.power_w) and end_s <= now_s + meter.duration_s / 2:
                if end_s > self.meters.get(found, (-np.inf,))[0]:
                    self.meters[found] = end_s, {}
                if end_s == self.meters[found][0]:
                    self.meters[found][1][meter.unit] = meter.power_w
        return is_recent

    def _match(self, keys: Sequence[CellKey]) -> None:
        """The nodes file's names come first, then the scenario's ids and aliases."""
        if unknown := list(set(keys) - self._found.keys()):
            for key, found in zip(unknown, self._finder.find(unknown), strict=True):
                own = (self._own_names.get((site, cell)) for site in key.sites for cell in key.cells or ("",))
                self._found[key] = next(filter(None, own), found)

    def _unix_s(self, time: datetime) -> float:
        return (time if time.tzinfo else time.replace(tzinfo=self._zone)).timestamp()


def _names_in(nodes: NodesFile, scenario: Scenario) -> dict[tuple[str, str], tuple[int, ...]]:
    """The stations by the names of a node and a cell, where those are unambiguous. No cell's name means all."""
    index = {station.id: number for number, station in enumerate(scenario.stations)}
    meanings: dict[tuple[str, str], set[tuple[int, ...]]] = defaultdict(set)
    for node in nodes.nodes:
        members = tuple(sorted(index[cell.station] for cell in node.cells))
        for cell in node.cells:
            for name, classes in ((cell.cell, names.CELL), (cell.energy_saving, names.ENERGY_SAVING)):
                if name:
                    element, _, key = names.ids_in(name, classes)[:3]
                    for site in (element, node.id):
                        meanings[site, key].add((index[cell.station],))
                        meanings[site, ""].add(members)
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}


def _files(folder: Path) -> Iterator[tuple[str, tuple[int, int]]]:
    """Each file below the folder, with its time and size. Hidden files and unfinished transfers are left out."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in files:
            path = Path(parent, name)
            try:
                if not name.startswith(".") and not name.endswith(_UNFINISHED) and path.is_file():
                    status = path.stat()
                    yield str(path), (status.st_mtime_ns, status.st_size)
            except OSError:
                continue  # it has just been moved away
