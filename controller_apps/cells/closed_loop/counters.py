"""Follows a folder of performance files, and keeps each station's latest counters."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.closed_loop.folder import PerformanceFolder
from controller_apps.cells.driver import CellDriver
from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers.cell_keys import CellKey
from planner.importers.matching import StationFinder
from planner.importers.performance import CellPeriod, PowerPeriod, read_performance_file

USUAL_PERIOD_S = 900.0
_RECENT_PERIODS = 3
_CLOCK_TOLERANCE = 0.5  # of a period: by this much a node's clock may be ahead

Stations = tuple[int, ...]


@dataclass(frozen=True)
class Counters:
    """By station, the means from `start_s` to `end_s`. What was not reported is NaN.

    `ended_at_s` is the period's end on the monotonic clock, by which its age is told. No period ends at minus infinity.
    """

    mbps: Floats
    load: Floats
    start_s: Floats
    end_s: Floats
    ended_at_s: Floats

    @classmethod
    def none(cls, size: int) -> Self:
        """Before any report."""
        return cls(*np.full((2, size), np.nan), *np.full((3, size), -np.inf))

    @property
    def period_s(self) -> float:
        """The length of a reporting period."""
        known = np.isfinite(self.end_s)
        return float(np.median(self.end_s[known] - self.start_s[known])) if known.any() else USUAL_PERIOD_S


@dataclass
class MeterReading:
    """A node's latest watts, by the equipment that reports them. The node itself has the name ""."""

    end_s: float
    unit_w: dict[str, float] = field(default_factory=dict)


class CounterFeed:
    """`meters` are by the stations of their node. `problem` is that of the latest file that had one."""

    def __init__(
        self, folder: Path, scenario: Scenario, driver: CellDriver, clock: NetworkClock, timezone: str
    ) -> None:
        self._size = len(scenario.stations)
        self.counters = Counters.none(self._size)
        self.meters: dict[Stations, MeterReading] = {}
        self.problem: str | None = None
        self.unreadable_files = 0
        self._folder = PerformanceFolder(folder)
        self._clock = clock
        self._zone = ZoneInfo(timezone)
        self._finder = StationFinder.of(scenario)
        self._driver_names = _names_in(driver, scenario)
        self._found: dict[CellKey, Stations] = {}
        self._renewed = np.zeros(self._size, bool)
        self._ahead = np.zeros(self._size, bool)
        self._new_problem: str | None = None
        self._has_matched = False

    def read_new(self) -> Bools:
        """Read the files that are new or have changed. Returns the stations of which more is known than before."""
        self._renewed = np.zeros(self._size, bool)
        self._ahead = np.zeros(self._size, bool)
        self._new_problem = None
        self._folder.read_new(self._clock.now_s(), self._read)
        if self._ahead.any():  # the files behind these would pass for recent ones
            self._folder.skip_unread()
        if self._new_problem or self._renewed.any():
            self.problem = self._new_problem
        self._has_matched |= bool(self._renewed.any())
        if not (self._folder.is_empty or self.problem or self._has_matched):
            self.problem = f"{self._folder.path}: no file has a downlink volume or block use for a cell of the scenario"
        return self._renewed

    def forget(self) -> None:
        """The clock has been set, so the counters so far cannot be compared with those to come."""
        self.counters = Counters.none(self._size)
        self.meters = {}
        self._folder.skip_unread()

    def _read(self, path: Path) -> bool:
        """Returns whether the file has a recent period."""
        try:
            file = read_performance_file(path)
        except InputError as error:
            self._new_problem = str(error)
            self.unreadable_files += 1
            return False
        now_s = self._clock.now_s()
        self._match([item.key for items in (file.cells, file.power) for item in items])
        is_recent = False
        for cell in sorted(file.cells, key=lambda cell: np.isnan(cell.volume_mbit)):
            end_s = self._end_s(cell.start, cell.duration_s, now_s)
            found = self._found[cell.key]
            if end_s is None:
                self._new_problem = f"{path}: a period ends in the future; check the clocks and the time zone"
                self._ahead[list(found)] = True
                continue
            is_recent |= end_s > now_s - _RECENT_PERIODS * cell.duration_s
            if len(found) == 1 and cell.key.cells and not self._ahead[found]:
                self._take_cell(found[0], cell, end_s, now_s)
        for meter in file.power:
            self._take_meter(meter, now_s)
        return is_recent

    def _take_cell(self, station: int, cell: CellPeriod, end_s: float, now_s: float) -> None:
        """Volume and block use may come in different files."""
        latest = self.counters
        if np.isnan(cell.volume_mbit) and np.isnan(cell.block_use):
            return
        if end_s > latest.end_s[station]:
            latest.mbps[station] = latest.load[station] = np.nan
            latest.start_s[station] = end_s - cell.duration_s
            latest.end_s[station] = end_s
            latest.ended_at_s[station] = self._clock.monotonic_s() - max(now_s - end_s, 0)
        if end_s == latest.end_s[station]:
            for values, value in ((latest.mbps, cell.mbps), (latest.load, cell.block_use)):
                if np.isnan(values[station]) and not np.isnan(value):
                    values[station] = value
                    self._renewed[station] = True

    def _take_meter(self, meter: PowerPeriod, now_s: float) -> None:
        end_s = self._end_s(meter.start, meter.duration_s, now_s)
        stations = self._found[meter.key]
        if end_s is None or not stations or meter.key.cells or np.isnan(meter.power_w):
            return
        if stations not in self.meters or end_s > self.meters[stations].end_s:
            self.meters[stations] = MeterReading(end_s)
        if end_s == self.meters[stations].end_s:
            self.meters[stations].unit_w[meter.unit] = meter.power_w

    def _match(self, keys: Sequence[CellKey]) -> None:
        """The driver's names come first, then the scenario's ids and aliases."""
        if unknown := list(set(keys) - self._found.keys()):
            for key, found in zip(unknown, self._finder.find(unknown), strict=True):
                own = (self._driver_names.get((site, cell)) for site in key.sites for cell in key.cells or ("",))
                self._found[key] = next(filter(None, own), found)

    def _end_s(self, start: datetime, duration_s: float, now_s: float) -> float | None:
        """None if it lies in the future. Where summer time makes a local time ambiguous, the latest that does not.

        The file gave either the start or the end, so each is tried.
        """
        if start.tzinfo:
            ends_s = [start.timestamp() + duration_s]
        else:
            end = start + timedelta(seconds=duration_s)
            ends_s = [
                time.replace(tzinfo=self._zone, fold=fold).timestamp() + rest_s
                for time, rest_s in ((start, duration_s), (end, 0))
                for fold in (0, 1)
            ]
        return max((end_s for end_s in ends_s if end_s <= now_s + _CLOCK_TOLERANCE * duration_s), default=None)


def _names_in(driver: CellDriver, scenario: Scenario) -> dict[tuple[str, str], Stations]:
    """The stations by the names of a node and a cell, where those are unambiguous. No cell's name means all."""
    index = {station.id: number for number, station in enumerate(scenario.stations)}
    meanings: dict[tuple[str, str], set[Stations]] = defaultdict(set)
    for node in driver.nodes.values():
        members = tuple(sorted(index[cell.station] for cell in node.cells))
        for cell in node.cells:
            for site, name in driver.counter_names(cell.station):
                meanings[site.strip(), name.strip()].add((index[cell.station],))  # as the files' reader has them
                meanings[site.strip(), ""].add(members)
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}
