"""What a performance file says about each cell and node in each period. NaN is unknown, which is never zero."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from math import isnan, nan
from types import MappingProxyType
from typing import NamedTuple

from planner.importers.cell_keys import CellKey, MeasuredObject
from planner.importers.columns import Counter
from planner.importers.performance.counters import COMBINED, Choice, Term, choose
from planner.importers.performance.records import Period, Records

_MOST_NODE_W = 200_000  # ten times a very large site
_NODE_METER = re.compile(r"ConsumedEnergyMeasurement=[^,]*$")  # Ericsson's total for a node
_NO_PARTS: Mapping[str, float] = MappingProxyType({})


class CellPeriod(NamedTuple):
    """One cell's downlink in one period. A key with no cell stands for a node that reports only its total.

    `by_slice` and `by_plmn` each divide `volume_mbit`, under the labels that the file uses.
    """

    key: CellKey
    technology: str  # tells an LTE cell 1 from an NR cell 1 of the same node; may be empty
    start: datetime
    duration_s: float
    volume_mbit: float
    by_slice: Mapping[str, float]
    by_plmn: Mapping[str, float]
    block_use: float  # from 0 to 1
    suspect: bool

    @property
    def mbps(self) -> float:
        """The mean load."""
        return self.volume_mbit / self.duration_s


class PowerPeriod(NamedTuple):
    """The mean power of a node in one period; of a cell if the key has one, or of the equipment that `unit` names."""

    key: CellKey
    unit: str
    start: datetime
    duration_s: float
    power_w: float


@dataclass
class PerformanceFile:
    """A file's periods, the measure of each counter that gave them, and what was wrong in it."""

    cells: list[CellPeriod] = field(default_factory=list)
    power: list[PowerPeriod] = field(default_factory=list)
    counters: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def to_periods(records: Records, own: Counter | None) -> PerformanceFile:
    """Choose among each object's counters, and bring them to common units."""
    file = PerformanceFile(
        notes=[f"{name} is not always one number of zero or more, or has run over" for name in records.unreadable]
    )
    choices: dict[tuple[str, ...], Choice] = {}
    for (measured, period), values in _by_cell(records).items():
        if (choice := choices.get(names := tuple(values))) is None:
            choice = choices[names] = choose(names, own)
            file.counters.update(choice.measures)
        if not measured.below and (choice.volume or choice.parts or choice.block_use or choice.block_counts):
            suspect = bool(records.suspect) and (measured, period) in records.suspect
            file.cells.append(_cell_period(measured, period, values, choice, suspect))
        if choice.power or choice.energy:
            power_w = _power_w(values, choice, period[1], file.notes)
            file.power.append(PowerPeriod(measured.key, measured.below, *period, power_w))
    if not all(cell.key.cells for cell in file.cells):
        detailed = {cell.key.sites for cell in file.cells if cell.key.cells and not isnan(cell.volume_mbit)}
        file.cells = [cell for cell in file.cells if cell.key.cells or cell.key.sites not in detailed]
    file.notes = sorted(set(file.notes))
    return file


def _by_cell(records: Records) -> dict[tuple[MeasuredObject, Period], dict[str, float]]:
    """Where a slice or PLMN of a cell is an object of its own, its counters become subcounters of the cell."""
    for measured, period in [place for place in records.values if place[0].part]:
        kind, label = measured.part or ("", "")
        values = records.values.pop((measured, period))
        of_cell = records.values.setdefault((measured._replace(part=None), period), {})
        for name, value in values.items():
            if choose((name,), None).volume:
                of_cell[f"{name}.{kind}={label}"] = value
            else:  # Nokia names the PLMN beside counters of the whole cell too
                of_cell.setdefault(name, value)
    return records.values


def _value(values: dict[str, float], term: Term | None) -> float:
    return values[term[0]] * term[1] if term else nan


def _cell_period(
    measured: MeasuredObject, period: Period, values: dict[str, float], choice: Choice, suspect: bool
) -> CellPeriod:
    start, duration_s = period
    scale = duration_s if choice.is_rate else 1.0
    volume_mbit = _value(values, choice.volume) * scale
    by_slice = by_plmn = _NO_PARTS
    if choice.parts:
        parts = {
            kind: {label: _value(values, term) * scale for label, term in terms.items()}
            for kind, terms in choice.parts.items()
        }
        by_slice = _divided_by("slice", parts)
        by_plmn = _divided_by("plmn", parts)
        if isnan(volume_mbit):  # each kind divides the same total, so only one is added up
            sums = [sum(part.values()) for part in parts.values()]
            volume_mbit = max((total for total in sums if not isnan(total)), default=nan)
    block_use = _value(values, choice.block_use)
    if isnan(block_use) and choice.block_counts and (available := values[choice.block_counts[1]]) > 0:
        block_use = values[choice.block_counts[0]] / available
    block_use = block_use if block_use <= 1.01 else nan
    key, technology = measured[:2]
    return CellPeriod(key, technology, start, duration_s, volume_mbit, by_slice, by_plmn, block_use, suspect)


def _divided_by(kind: str, parts: Mapping[str, Mapping[str, float]]) -> Mapping[str, float]:
    """The volume of each slice or PLMN: its own subcounter, or else the sum of those that combine it with others."""
    if kind in parts:
        return parts[kind]
    for combined, volumes in parts.items():
        if kind in (kinds := combined.split(COMBINED)):
            totals: dict[str, float] = defaultdict(float)
            for labels, volume_mbit in volumes.items():
                totals[labels.split(COMBINED)[kinds.index(kind)]] += volume_mbit
            return dict(totals)
    return _NO_PARTS


def is_node_total(unit: str) -> bool:
    """Whether power with this `unit` is that of the whole node, and so includes its other units'."""
    return not unit or bool(_NODE_METER.search(unit))


def _power_w(values: dict[str, float], choice: Choice, duration_s: float, notes: list[str]) -> float:
    power_w = _value(values, choice.power)
    by_energy_w = _value(values, choice.energy) * 3600 / duration_s
    if choice.energy and (by_energy_w > _MOST_NODE_W or by_energy_w > 10 * power_w + 10):
        notes.append(f"{choice.energy[0]} is far too large for the energy of one period, and is not used")
        by_energy_w = nan
    if choice.power and power_w > _MOST_NODE_W:
        notes.append(f"{choice.power[0]} is far too large for W, and is not used")
        power_w = nan
    return by_energy_w if isnan(power_w) else power_w
