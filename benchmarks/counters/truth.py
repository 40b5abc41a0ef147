"""Plans from four weekdays of counters, tried on the fifth on the radio model that gave those counters."""

import csv
import io
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.counters.exports import greenran, write_export
from benchmarks.tables import print_head, print_row
from planner.arrays import Bools, Floats
from planner.counters.thresholds.replay import replay
from planner.counters.thresholds.rule import RuleKind
from planner.counters.thresholds.tables import RuleProblem
from planner.counters.thresholds.tuning import tune
from planner.formats.counters_scenario import CountersScenario
from planner.formats.scenario import read_scenario
from planner.policy.windows import read_windows
from planner.radio.model import RadioModel
from topologies.generators.city import city_scenario
from topologies.generators.day import hourly_traffic_table

_FLOOR_MBPS, _MAX_LOAD = 15.0, 0.8
_KNOWN_HOURS = 4 * 24
_FADING_DB = 4.0
_CITIES = ((4, 0.7), (5, 1.0), (6, 1.3))  # a seed and a load; the model's constants were chosen on seeds 1 to 3


def main(stations: int = 400) -> None:
    """A row for each city and method."""
    print_head("Seed, load", "Method", "Saved", "Mean speed, Mbit/s", "Sector-hours over a tenth beyond a limit")
    for seed, load in _CITIES:
        city = city_scenario(stations, 1, seed, load=load, speed_rule=False)
        truth = RadioModel.from_scenario(city, _FADING_DB, seed)
        table = io.StringIO(hourly_traffic_table(city, 5, seed))
        mbps = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(1, stations + 1))
        calm = [truth.evaluate(truth.everyone, row) for row in mbps[:_KNOWN_HOURS]]
        widths = {channel.id: channel.bandwidth_mhz for channel in city.channels}
        labels = [
            f"{one.site},{one.id.split('-')[0]},{one.id},{one.carrier},{widths[one.carrier]:g}" for one in city.stations
        ]
        with tempfile.TemporaryDirectory() as folder:
            counters = ((row, state.load, state.cell_mbps) for row, state in zip(mbps, calm, strict=False))
            write_export(Path(folder, "kpi.csv"), labels, counters)
            plans = dict(_ours(Path(folder), truth.station_ids, mbps))
        capacity_mbps = mbps[:_KNOWN_HOURS].sum(axis=0) / sum(state.load for state in calm)
        for share in (1.0, 0.85, 0.7):
            plans[f"plain, capacity x {share:g}"] = _plain(truth, share * capacity_mbps, mbps[:_KNOWN_HOURS])
        for method, asleep in plans.items():
            print_row(f"{seed}, {load}", method, *_tried(truth, asleep, mbps[_KNOWN_HOURS:]))


def _ours(folder: Path, ids: tuple[str, ...], mbps: Floats) -> Iterator[tuple[str, Bools]]:
    """Hours by stations: the timetable, and the tuned thresholds as they react to the fifth day's traffic."""
    export, network, hours = (folder / name for name in ("kpi.csv", "net.json", "hours.csv"))
    greenran("import", export, "--counters", "-o", network)
    greenran(
        "schedule", network, "--traffic", export, "--min-speed", _FLOOR_MBPS, "--workers", 1, "--sleep-hours", hours
    )
    with hours.open() as file:
        windows = {row["station"]: row["sleep_windows"] for row in csv.DictReader(file) if row["day"] == "weekday"}
    yield "--sleep-hours", np.array([read_windows(windows[name])[::60] for name in ids]).T

    scenario = read_scenario(network)
    assert isinstance(scenario, CountersScenario)
    scenario = scenario.model_copy(update={"radio": scenario.radio.model_copy(update={"min_speed_mbps": _FLOOR_MBPS})})
    order = [ids.index(station.id) for station in scenario.stations]
    everyone = np.ones(len(ids), bool)

    def problem(kind: RuleKind, hours: slice) -> RuleProblem:
        wall_s = 3600 * np.arange(len(mbps))[hours]
        return RuleProblem(scenario, kind, wall_s, 3600, mbps[hours, order], everyone, ~everyone)

    for kind in ("cell", "group"):
        rules = tune(problem(kind, slice(_KNOWN_HOURS)), np.ones(24, bool)).own
        yield (
            f"thresholds by {kind}",
            replay(problem(kind, slice(_KNOWN_HOURS, None)), rules).asleep[:, np.argsort(order)],
        )


def _plain(truth: RadioModel, capacity_mbps: Floats, mbps: Floats) -> Bools:
    """Each sector by itself, at each hour's peak: moved traffic is shared by capacity, and speed is what is left."""
    network, peak_mbps = truth.network, mbps.reshape(-1, 24, mbps.shape[1]).max(axis=0)
    asleep = np.zeros(peak_mbps.shape, bool)
    for cells in map(np.array, network.sector_members()):
        choices = [[True] if fixed else [True, False] for fixed in network.must_stay_on[cells]]
        awake = np.array(list(itertools.product(*choices)))[:, None]  # states by hours by cells; all awake comes first
        capacity = capacity_mbps[cells] * awake
        moved_mbps = (peak_mbps[:, cells] * ~awake).sum(axis=2, keepdims=True)
        carried_mbps = peak_mbps[:, cells] * awake + moved_mbps * capacity / capacity.sum(axis=2, keepdims=True)
        load = carried_mbps / capacity_mbps[cells]
        seconds = (carried_mbps / np.maximum(capacity_mbps[cells] - carried_mbps, 0.5)).sum(axis=2)
        speed_mbps = carried_mbps.sum(axis=2) / seconds
        holds = speed_mbps >= np.minimum(_FLOOR_MBPS, 0.95 * speed_mbps[0])
        holds &= (load <= np.maximum(_MAX_LOAD, load[0] + 0.01)).all(axis=2)
        watts = np.where(awake, network.idle_w[cells] + network.load_w[cells] * load, network.sleep_w[cells]).sum(
            axis=2
        )
        for state, own in enumerate(awake[:, 0]):
            everywhere = truth.everyone.copy()
            everywhere[cells] = own
            watts[state] += network.unit_power_w(everywhere).sum()
        asleep[:, cells] = ~awake[np.where(holds, watts, np.inf).argmin(axis=0), 0]
    return asleep


def _tried(truth: RadioModel, asleep: Bools, mbps: Floats) -> tuple[str, str, str]:
    before = [truth.evaluate(truth.everyone, row) for row in mbps]
    after = [truth.evaluate(~sleeping, row) for sleeping, row in zip(asleep, mbps, strict=True)]
    beyond = []
    for calm, state in zip(before, after, strict=True):
        too_busy = state.load > 1.1 * np.maximum(_MAX_LOAD, calm.load + 0.01)
        too_slow = state.sector_mbps < 0.9 * np.minimum(_FLOOR_MBPS, 0.95 * calm.sector_mbps)
        beyond.append(too_slow | (np.bincount(truth.network.sectors.of_station, too_busy) > 0))
    saved = 1 - sum(state.power_w for state in after) / sum(state.power_w for state in before)
    speeds = (mbps.sum() / (mbps.sum(axis=1) / [one.speed_mbps for one in states]).sum() for states in (before, after))
    return f"{100 * saved:.1f} %", " to ".join(f"{speed:.1f}" for speed in speeds), f"{100 * np.mean(beyond):.2f} %"
