"""What a calibration does differently on the range model and on the radio model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats
from planner.calibration.equipment import KEYS, Equipment, FittedWatts, rounded
from planner.errors import InputError
from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Channel, Scenario, Station


class Fittable(ABC):
    """A scenario, as far as a calibration reads and writes it."""

    @abstractmethod
    def equipment(self, capacity_mbps: Floats) -> Equipment:
        """Given each station's capacity."""

    @abstractmethod
    def write_watts(self, entry: dict[str, Any], row: int, equipment: Equipment, fitted: FittedWatts) -> None:
        """Put what is particular to the model into the data of one piece of equipment."""

    @abstractmethod
    def load(self, nominal: Floats, mbps: Floats, block_use: Floats, awake: Bools, filled: Bools) -> tuple[Floats, str]:
        """Intervals by stations: the share of full load, and a note if it needs one. `nominal` is of the capacity."""

    @abstractmethod
    def radio(self, wanted_for: Path) -> RadioScenario:
        """The scenario, for a file that measures the radio. Raises `InputError` on the range model."""

    @abstractmethod
    def plannable(self) -> RadioScenario | None:
        """The scenario, if the radio model can be run on it."""


def fittable(scenario: Scenario) -> Fittable:
    """For a scenario of either version."""
    return _OnRadio(scenario) if isinstance(scenario, RadioScenario) else _OnRanges(scenario)


@dataclass(frozen=True)
class _OnRanges(Fittable):
    """`load_w` stands for what `w_per_mbps` comes to at a station's capacity."""

    scenario: Scenario

    def equipment(self, capacity_mbps: Floats) -> Equipment:
        stations, watts = self.scenario.stations, []
        for station, mbps in zip(stations, capacity_mbps.tolist(), strict=True):
            w_per_mbps = min((station.terms(channel)[1] for channel in self._usable(station)), default=0.0)
            watts.append((station.idle_w, mbps * w_per_mbps, station.sleep_w))
        return Equipment([station.id for station in stations], np.array(watts), capacity_mbps, [], {})

    def write_watts(self, entry: dict[str, Any], row: int, equipment: Equipment, fitted: FittedWatts) -> None:
        for channel in self._usable(self.scenario.stations[row]):
            override = entry.setdefault("overrides", {}).setdefault(channel.id, {})
            override["w_per_mbps"] = rounded(fitted.load_w / equipment.capacity_mbps[row])

    def load(self, nominal: Floats, mbps: Floats, block_use: Floats, awake: Bools, filled: Bools) -> tuple[Floats, str]:
        return nominal, ""

    def radio(self, wanted_for: Path) -> RadioScenario:
        cause = "is for a scenario on the radio model, which `greenran import --radio` makes"
        raise InputError(cause, source=str(wanted_for))

    def plannable(self) -> None:
        return None

    def _usable(self, station: Station) -> list[Channel]:
        return [one for one in self.scenario.channels if station.channels is None or one.id in station.channels]


@dataclass(frozen=True)
class _OnRadio(Fittable):
    scenario: RadioScenario

    def equipment(self, capacity_mbps: Floats) -> Equipment:
        stations, units = self.scenario.stations, self.scenario.units
        watts = [(station.idle_w, station.load_w, station.sleep_w) for station in stations]
        watts += [(unit.idle_w, 0.0, unit.sleep_w) for unit in units]
        row_of = {station.id: row for row, station in enumerate(stations)}
        members = [[row_of[name] for name in unit.stations] for unit in units]
        sites: dict[str, list[int]] = {}
        for row, station in enumerate(stations):
            if station.site:
                sites.setdefault(station.site, []).append(row)
        return Equipment([*row_of, *(unit.id for unit in units)], np.array(watts), capacity_mbps, members, sites)

    def write_watts(self, entry: dict[str, Any], row: int, equipment: Equipment, fitted: FittedWatts) -> None:
        entry["measured"] = [key for key, is_measured in zip(KEYS, fitted.measured, strict=True) if is_measured]
        entry["shared_meter"] = fitted.shared_meter
        if row < equipment.stations:
            entry["load_w"] = rounded(fitted.load_w)

    def load(self, nominal: Floats, mbps: Floats, block_use: Floats, awake: Bools, filled: Bools) -> tuple[Floats, str]:
        is_counted = np.isfinite(block_use)
        if (is_counted | filled).all():
            return np.where(is_counted, block_use, nominal), ""
        if self.plannable() is None:
            note = "with no antennas and no resource-block use, full load is a carrier's nominal capacity"
            return np.where(is_counted, block_use, nominal), note
        from planner.radio.model import RadioModel  # loads numba

        model, load, near = RadioModel.from_scenario(self.scenario), block_use.copy(), None
        for interval in np.flatnonzero(~is_counted.all(axis=1)):
            near = model.evaluate(awake[interval], mbps[interval], near)
            load[interval] = np.where(is_counted[interval], block_use[interval], np.minimum(near.load, 1))
        return load, "where no resource-block use is given, the load is the radio model's"

    def radio(self, wanted_for: Path) -> RadioScenario:
        return self.scenario

    def plannable(self) -> RadioScenario | None:
        is_placed = all(one.antenna and (one.x_m is not None or one.lat is not None) for one in self.scenario.stations)
        return self.scenario if is_placed else None
