"""What each meter measures: a station, a unit with the stations that it serves, or all of a site."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planner.arrays import Floats, Ints
from planner.calibration.equipment import Equipment
from planner.formats.scenario import Scenario

_FOLLOWS_LOAD = 0.3  # the correlation of a meter that has radios behind it


class Meter(NamedTuple):
    """A name that a meter may have, and the rows of the equipment that it names."""

    name: str
    kind: Literal["station", "unit", "site"]
    rows: list[int]
    aliases: list[str]


def possible_meters(scenario: Scenario, equipment: Equipment) -> list[Meter]:
    """Every station, unit and site. An alias that all of a site's stations share is the site's."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, station in enumerate(scenario.stations):
        for name in set(station.aliases):
            rows_of[name].append(row)

    def aliases(rows: list[int]) -> list[str]:
        return [name for name in scenario.stations[rows[0]].aliases if rows_of[name] == rows]

    stations, units = equipment.ids[: equipment.stations], equipment.ids[equipment.stations :]
    return [
        *(Meter(name, "station", [row], aliases([row])) for row, name in enumerate(stations)),
        *(Meter(name, "unit", [row], []) for row, name in enumerate(units, len(stations))),
        *(Meter(name, "site", rows, aliases(rows)) for name, rows in equipment.sites.items()),
    ]


def coverage(named: Sequence[Meter], equipment: Equipment, meter_w: Floats, assumed_w: Floats) -> csr_array:
    """Meters by equipment, given each meter's readings and what the scenario's watts come to.

    A site takes in its units. A unit takes in the stations and smaller units that it serves, but not those with
    meters of their own, and none if its readings show a baseband alone.
    """
    units_of: dict[int, list[int]] = {}
    for unit, members in enumerate(equipment.members):
        units_of.setdefault(members[0], []).append(unit)

    def with_units(stations: Sequence[int]) -> set[int]:
        inside = set(stations)
        units = (unit for row in stations for unit in units_of.get(row, ()))
        return inside | {equipment.stations + unit for unit in units if inside.issuperset(equipment.members[unit])}

    units = {index: meter.rows[0] for index, meter in enumerate(named) if meter.kind == "unit"}
    served = {meter: with_units(equipment.members[row - equipment.stations]) for meter, row in units.items()}
    covered = [with_units(meter.rows) if meter.kind == "site" else set(meter.rows) for meter in named]
    taken = {meter.rows[0] for meter in named if meter.kind != "site"}
    for meter in sorted(served, key=lambda meter: len(served[meter])):
        rest = sorted(served[meter] - taken)
        if _is_behind(meter_w[:, meter], assumed_w[:, units[meter]], assumed_w[:, rest].sum(axis=1)):
            covered[meter].update(rest)
            taken.update(rest)
    meters, rows = np.array([(meter, row) for meter, rows in enumerate(covered) for row in rows]).T
    return csr_array((np.ones(len(rows)), (meters, rows)), shape=(len(named), len(equipment.ids)))


def _is_behind(meter_w: Floats, unit_w: Floats, rest_w: Floats) -> bool:
    """Whether a unit's meter also reads the rest: it does if it follows their load, or is nearer their joint level."""
    known = np.isfinite(meter_w + unit_w + rest_w)
    if not known.any():
        return True
    meter_w, unit_w, rest_w = meter_w[known], unit_w[known], rest_w[known]
    if np.median(meter_w) ** 2 >= unit_w.mean() * (unit_w + rest_w).mean():
        return True
    return bool(np.ptp(meter_w) and np.ptp(rest_w) and np.corrcoef(meter_w, rest_w)[0, 1] > _FOLLOWS_LOAD)


def overlapping(covers: csr_array) -> Iterator[tuple[Ints, Ints]]:
    """Each group of meters that share equipment, and that equipment."""
    labels = connected_components(covers @ covers.T, directed=False)[1]
    for meters in np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1]):
        yield meters, np.unique(covers[meters].indices)
