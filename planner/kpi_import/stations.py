"""Turns grouped cells into a scenario's channels, stations and units, and chooses each sector's coverage layer."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from planner.errors import InputError, quoted
from planner.importers.radio.carriers import Carrier, parse_carriers
from planner.importers.radio.equipment import ASSUMED_WATTS, equip_site
from planner.importers.report import Report, counted, some
from planner.kpi_import.cells import ExportCell
from planner.kpi_import.grouping import by_sector, natural_order

Data = dict[str, Any]

_UNKNOWN_BAND = Carrier(2600, 20)  # its assumed watts are those of a mid band with a radio of its own
# As cells sleep, the coverage layer gets busier everywhere, so its interference rises as it does at busy hours: up to
# this many times the most that a cell has carried. On the other layers some neighbours sleep too, and it does not rise.
_BEND_REACH = 1.4
_SLEEPS_TODAY = 0.02  # of the time; less is an outage


def name_carriers(cells: Sequence[ExportCell], given: Sequence[Carrier], report: Report) -> None:
    """Give the layers of unknown frequency the user's carriers, in order."""
    unknown = [cell for cell in cells if math.isnan(cell.center_mhz)]
    layers = sorted({cell.layer for cell in unknown}, key=natural_order)
    if given and len(given) != len(layers):
        cause = f"needs one for each layer of unknown frequency, in order; those are {some(layers) or 'none'}"
        raise InputError(cause, "--layers")
    if unknown and not given:
        doubt = f"the bands of the layers {some(layers, 8)} are unknown, so each is given the watts of a mid band"
        report.check(doubt, "--layers names them in that order, like 1800:20,900:5, and --current reads a dump")
    for cell in unknown if given else ():
        cell.center_mhz, cell.bandwidth_mhz = given[layers.index(cell.layer)]


def channels_and_stations(cells: Sequence[ExportCell]) -> tuple[list[Data], dict[str, Data]]:
    """The channels, and each cell's station by its name. Stations have no watts or curves yet."""
    keys = {cell.name: _channel_key(cell) for cell in cells}
    uses = Counter(label for label, _, _ in set(keys.values()))
    ids = {
        (label, carrier, is_nr): label if uses[label] == 1 else f"{label}:{carrier.bandwidth_mhz:g}{' NR' * is_nr}"
        for label, carrier, is_nr in keys.values()
    }
    channels = [{"id": name, **carrier._asdict()} for (_, carrier, _), name in ids.items()]
    stations = {
        cell.name: {"id": cell.name, "site": cell.site, "sector": cell.sector, "channels": [ids[keys[cell.name]]]}
        for cell in cells
    }
    return sorted(channels, key=lambda one: (one["center_mhz"], natural_order(one["id"]))), stations


def equip(
    cells: Sequence[ExportCell], stations: Mapping[str, Data], channels: list[Data], report: Report
) -> list[Data]:
    """Give the stations their assumed watts, and return the shared units. The dump says which cells share a radio."""
    center_mhz = {channel["id"]: channel["center_mhz"] for channel in channels}
    radios = {cell.name: cell.radio for cell in cells if cell.radio}
    sites: dict[str, dict[str, list[Data]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        sector = cell.sector if cell.sector.startswith(cell.site) else f"{cell.site}/{cell.sector}"
        sites[cell.site][cell.site if cell.radio else sector[-190:]].append(stations[cell.name])
    report.note(f"watts are assumed until `greenran calibrate` fits them: {ASSUMED_WATTS}")
    return [unit for site, groups in sites.items() for unit in equip_site(site, groups, center_mhz, radios)]


def choose_roles(
    cells: Sequence[ExportCell],
    stations: Mapping[str, Data],
    asleep_share: Mapping[str, float],
    coverage_layer: str | None,
    report: Report,
) -> None:
    """Mark the stations that stay on, and tie 5G cells to their anchors. Only stations with curves take part."""
    if coverage_layer is not None and not any(_is_layer(cell, coverage_layer) for cell in cells):
        layers = sorted({stations[cell.name]["channels"][0] for cell in cells}, key=natural_order)
        raise InputError(f"no layer is {quoted(coverage_layer)}; there are {some(layers)}", "--coverage-layer")

    def unsuited(cell: ExportCell) -> tuple[object, ...]:
        is_chosen = coverage_layer is not None and _is_layer(cell, coverage_layer)
        center_mhz = math.inf if math.isnan(cell.center_mhz) else cell.center_mhz
        return not is_chosen, cell.is_nr, asleep_share[cell.name] > _SLEEPS_TODAY, center_mhz, natural_order(cell.layer)

    alone, guessed, unanchored = [], [], []
    for (site, sector), members in by_sector(cell for cell in cells if stations[cell.name]["curves"]).items():
        members.sort(key=unsuited)
        covering = members[0]
        stations[covering.name]["must_stay_on"] = True
        for cell in members:
            curves = stations[cell.name]["curves"]
            curves["bends_up_to_mbps"] = (
                round(_BEND_REACH * curves["most_carried_mbps"], 2) if cell is covering else 0.0
            )
        if len(members) == 1:
            alone.append(covering.name)
        elif math.isnan(covering.center_mhz) and unsuited(covering)[:3] == unsuited(members[1])[:3]:
            guessed.append(f"{site}/{sector}")
        unanchored += _tie_to_anchors(members, stations)
    for cell in cells:
        if cell.has_nb_iot:
            stations[cell.name]["also_serves"] = ["nb-iot"]
    report.note("each sector's coverage layer stays on: its lowest LTE band that does not sleep today")
    if alone:
        report.note(f"nothing can sleep in {counted(len(alone), 'sector')} with one layer ({some(alone, 4)})")
    if guessed:
        doubt = f"nothing shows which layer covers {counted(len(guessed), 'sector')} ({some(guessed, 3)})"
        report.check(f"{doubt}, so the first stays on", "--coverage-layer names another")
    if unanchored:
        doubt = f"no anchor is known for {counted(len(unanchored), '5G cell')} ({some(unanchored, 3)})"
        report.check(f"{doubt}, so the coverage layer is taken for it", "--current reads anchors from a dump")


def _tie_to_anchors(members: Sequence[ExportCell], stations: Mapping[str, Data]) -> list[str]:
    """Returns the sector's 5G cells that have no known anchor."""
    lte = [cell for cell in members if not cell.is_nr]
    nr = [cell for cell in members if cell.is_nr]
    anchors = [cell.name for cell in lte if cell.is_anchor]
    if anchors and not nr:  # the 5G cells that need it are not in this export
        stations[anchors[0]]["must_stay_on"] = True
    for cell in lte if nr else ():  # LTE handsets cannot move to 5G
        stations[cell.name]["neighbors"] = [other.name for other in lte if other is not cell]
    unpaired = list(lte)
    for cell in nr if lte else ():
        stations[cell.name]["anchors"] = anchors or [lte[0].name]
        if twin := next((other for other in unpaired if abs(other.center_mhz - cell.center_mhz) < 2), None):
            stations[cell.name]["shares_spectrum_with"] = twin.name
            unpaired.remove(twin)
    return [cell.name for cell in nr if lte and not anchors]


def _is_layer(cell: ExportCell, name: str) -> bool:
    return name.casefold().removeprefix("layer ") in (cell.layer.casefold(), f"{cell.center_mhz:g}")


def _channel_key(cell: ExportCell) -> tuple[str, Carrier, bool]:
    if math.isnan(cell.center_mhz):
        return f"layer {cell.layer}", _UNKNOWN_BAND, cell.is_nr
    carrier = Carrier(cell.center_mhz, cell.bandwidth_mhz)
    if math.isnan(cell.bandwidth_mhz):
        (carrier,) = parse_carriers(carrier.id)
    return carrier.id, carrier, cell.is_nr
