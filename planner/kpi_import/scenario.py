"""The steps from a KPI export to a scenario."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from planner.formats.counters_scenario import CountersScenario
from planner.formats.documents import validate
from planner.importers import TrafficOptions
from planner.importers.radio.handovers import RARE_SHARE, count_handovers
from planner.importers.report import Report, counted
from planner.importers.scenarios import add_demand
from planner.importers.sites.options import Assumptions
from planner.importers.tables.table import TableOptions
from planner.importers.update import updated
from planner.kpi_import.cells import add_dump, read_cells
from planner.kpi_import.curves import fitted_curves
from planner.kpi_import.grouping import group_cells, natural_order, parse_pattern
from planner.kpi_import.options import CountersOptions
from planner.kpi_import.stations import Data, channels_and_stations, choose_roles, equip, name_carriers
from planner.vendor_files.dump import read_dump

USUAL_MIN_SPEED_MBPS = 10.0  # enough for video in HD


def import_counters(
    path: Path,
    counters: CountersOptions = CountersOptions(),  # noqa: B008 (frozen)
    columns: TableOptions = TableOptions(),  # noqa: B008
    traffic_options: TrafficOptions = TrafficOptions(),  # noqa: B008
    assumed: Assumptions = Assumptions(),  # noqa: B008
    handover_columns: TableOptions = TableOptions(),  # noqa: B008
) -> CountersScenario:
    """`columns` says how to find the cells, and `traffic_options` how to read their counters. Raises `InputError`."""
    report = Report(path, "--")
    pattern = None if counters.cell_pattern is None else parse_pattern(counters.cell_pattern)
    cells = read_cells(path, columns, report)
    if counters.dump:
        add_dump(cells, read_dump(counters.dump), report)
    cells = group_cells(cells, pattern, report)
    cells.sort(key=lambda cell: [natural_order(text) for text in (cell.site, cell.sector, cell.layer)])
    name_carriers(cells, counters.carriers, report)
    channels, stations = channels_and_stations(cells)
    given_w = {"idle_w": assumed.idle_w, "sleep_w": assumed.sleep_w}
    for station in stations.values():
        station |= {key: watts for key, watts in given_w.items() if watts is not None}
    data: Data = {
        "version": 3,
        "name": path.name.split(".")[0][:200],
        "notes": [],
        "channels": channels,
        "radio": {"min_speed_mbps": USUAL_MIN_SPEED_MBPS},
        "units": equip(cells, stations, channels, report),
        "stations": list(stations.values()),
    }

    traffic = add_demand(data, np.zeros(len(cells)), "", assumed, path, traffic_options)
    assert traffic is not None
    if traffic.from_block_use:
        raise report.error("has no downlink volume, so no capacity can be fitted; export it, or give --traffic-column")
    sector = np.unique([f"{cell.site}\t{cell.sector}" for cell in cells], return_inverse=True)[1]
    for station, curves in zip(stations.values(), fitted_curves(traffic, list(stations), sector, report), strict=True):
        station["curves"] = curves
    asleep_share = dict(zip(stations, traffic.was_asleep.mean(axis=0).tolist(), strict=True))
    choose_roles(cells, stations, asleep_share, counters.coverage_layer, report)
    report.note(f"each sector's users keep {USUAL_MIN_SPEED_MBPS:g} Mbit/s, unless a command is given another rule")

    data["notes"] += report.told()
    if assumed.neighbors:
        scenario = validate(data, CountersScenario, str(path))
        data["notes"] += _add_handovers(stations, scenario, assumed.neighbors, handover_columns)
    if assumed.earlier:
        data = updated(assumed.earlier, data, [()] * len(cells), ~traffic.unmeasured)
    return validate(data, CountersScenario, str(path))


def _add_handovers(
    stations: Mapping[str, Data], scenario: CountersScenario, path: Path, options: TableOptions
) -> tuple[str, ...]:
    """A count to a whole site is shared evenly by its cells. Returns the notes."""
    table, by_source, summed = count_handovers(path, scenario, options)
    ids = list(stations)
    for sources, targets in by_source.items():
        common = {others: count for others, count in targets.items() if count and count >= RARE_SHARE * targets.total()}
        for source in sources:
            weights = {ids[j]: count / len(others) for others, count in common.items() for j in others if j != source}
            stations[ids[source]].setdefault("handovers", {}).update(weights)
    count = counted(sum(bool(station.get("handovers")) for station in stations.values()), "cell")
    how = f"by {' plus '.join(map(table.label, summed))}" if summed else "evenly, since no column counts handovers"
    table.note(f"the traffic of {count} moves to their neighbours {how}; that of the others stays in its sector")
    return table.told()
