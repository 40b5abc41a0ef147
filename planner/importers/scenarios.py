"""An operator's files as one scenario: the sites, and their demand from a traffic table or by assumption."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.formats.documents import validate
from planner.formats.files import read_bytes
from planner.formats.scenario import Scenario
from planner.importers.matching import StationFinder
from planner.importers.orlib import describe_orlib, is_orlib
from planner.importers.sites.network import CHANNEL, assumed_demand, capacities_mbps, describe_network, slice_shares
from planner.importers.sites.options import Assumptions, SiteOptions
from planner.importers.sites.reader import Sites, read_sites
from planner.importers.tables.grid import visible
from planner.importers.tables.table import counted, some
from planner.importers.traffic.history import read_history
from planner.importers.traffic.reader import Traffic, TrafficOptions, to_traffic
from planner.importers.update import updated


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """A large import makes millions of objects and no cycles, and Python would spend a third of its time looking."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # age the new objects at once, or the next allocation would scan them all
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@without_cycle_collection()
def import_scenario(
    path: Path, options: SiteOptions, assumed: Assumptions, traffic: Path | None, traffic_options: TrafficOptions
) -> Scenario:
    """The scenario for a site list or an OR-Library problem. Its `notes` hold all that was assumed."""
    content = read_bytes(path) if path.exists() and not path.is_dir() else None
    name = visible(path.name).partition(".")[0]
    if content is not None and is_orlib(content):
        if traffic is not None:
            raise InputError("an OR-Library problem has its own demand, and takes no --traffic", source=str(path))
        return validate({**describe_orlib(path, content, assumed.capacity_mbps), "name": name}, Scenario, str(path))
    sites = read_sites(path, content, options)
    data = {**describe_network(sites, assumed, options.encoding), "name": name}
    loads = add_demand(data, *assumed_demand(sites, assumed), assumed, traffic, traffic_options)
    if loads is not None and not loads.from_block_use:
        _fit_capacity(data, sites, assumed, loads.mbps.sum(axis=2).max(axis=0))
    if assumed.earlier:
        data = updated(
            assumed.earlier, data, [()] * len(sites.masts.ids), has_demand(sites.figures["demand_mbps"], loads)
        )
    return validate(data, Scenario, str(path))


def has_demand(own_mbps: Floats, traffic: Traffic | None) -> Bools:
    """The stations whose demand is from their rows or from traffic, and not assumed."""
    return np.isfinite(own_mbps) | (False if traffic is None else ~traffic.unmeasured)


def add_demand(
    data: dict[str, Any], mbps: Floats, note: str, assumed: Assumptions, path: Path | None, options: TrafficOptions
) -> Traffic | None:
    """Give a scenario's data slices and demand: from the traffic at `path`, or else `mbps`, which `note` explains."""
    shares = slice_shares(assumed)
    _set_demand(data, list(shares), np.outer(mbps, list(shares.values())))
    traffic = None if path is None else _add_traffic(data, path, options, assumed)
    if [one["id"] for one in data["slices"]] == list(shares):
        split = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
        data["notes"].append(f"slices: {split} (--slices)"[:2000])
    if traffic is None and note:
        data["notes"].append(note)
    return traffic


def _set_demand(data: dict[str, Any], slices: list[str], mbps: Floats) -> None:
    """Give a scenario's data these slices, and this demand by station and slice."""
    # Rounded down, so that a full station's slices do not add up to more than its capacity.
    columns = (np.floor(mbps * 1e6 + 1e-4) / 1e6).T.tolist()
    data["slices"] = [{"id": name} for name in slices]
    demands: list[dict[str, float]] = [{} for _ in data["stations"]]
    for name, column in zip(slices, columns, strict=True):
        for demand, value in zip(demands, column, strict=True):
            demand[name] = value
    for station, demand in zip(data["stations"], demands, strict=True):
        station["demand_mbps"] = demand


def _add_traffic(data: dict[str, Any], path: Path, options: TrafficOptions, assumed: Assumptions) -> Traffic:
    """Give a scenario's data the demand of one moment of the traffic, and its slices unless the user named others."""
    scenario = validate(data, Scenario, str(path))
    slices = tuple(one.id for one in scenario.slices)
    history = read_history(
        path, StationFinder.of(scenario), slices, "load", options, takes_slices=assumed.slices is None
    )
    labels = list(dict.fromkeys(series.slice for series in history.series if series.slice))
    if labels and assumed.slices is None:
        if len(labels) > limits.MAX_SLICES:
            raise history.report.error(f"has {len(labels):,} slices, more than the limit of {limits.MAX_SLICES}")
        history.report.note(f"its slices are {some(labels)}")
        totals = [sum(station.demand_mbps.values()) for station in scenario.stations]
        _set_demand(data, labels, np.outer(totals, np.full(len(labels), 1 / len(labels))))
        scenario = validate(data, Scenario, str(path))
    traffic = to_traffic(history, scenario)
    mbps, moment_note = _at_moment(traffic, assumed.moment)
    _set_demand(data, [one.id for one in scenario.slices], mbps)
    data["notes"] += [*traffic.notes, moment_note]
    return traffic


def _at_moment(traffic: Traffic, moment: str) -> tuple[Floats, str]:
    if moment == "mean":
        return traffic.mbps.mean(axis=0), "demand: the table's mean (--at)"
    totals = traffic.mbps.sum(axis=(1, 2))
    gaps = traffic.filled.mean(axis=(1, 2))
    totals[gaps > np.median(gaps) + 0.5] = np.nan  # an interval that is mostly filled in is no one's measurement
    slot = int(np.nanargmax(totals) if moment == "busiest" else np.nanargmin(totals))
    return traffic.mbps[slot], f"demand: the {moment} interval, at {traffic.times[slot]} (--at)"


def _fit_capacity(data: dict[str, Any], sites: Sites, assumed: Assumptions, peak_mbps: Floats) -> None:
    """A station has at least the capacity that it was seen to use, so a preset's guess yields to that."""
    over = peak_mbps > capacities_mbps(sites, assumed) + 1e-6
    guessed = over & np.isnan(sites.figures["capacity_mbps"]) & (assumed.capacity_mbps is None)
    for index in np.flatnonzero(guessed):
        data["stations"][index]["overrides"] = {CHANNEL: {"capacity_mbps": float(np.ceil(peak_mbps[index]))}}
    if guessed.any():
        raised = f"raised the capacity of {counted(int(guessed.sum()), 'site')} to the peak load that each carried"
        data["notes"].append(f"{raised}, up to {peak_mbps[guessed].max():,.0f} Mbit/s (--capacity-mbps fixes it)")
    if stated := int((over & ~guessed).sum()):
        data["notes"].append(f"the peak load of {counted(stated, 'site')} is above the capacity given; check the units")
