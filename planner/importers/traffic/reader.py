"""Reads traffic tables or performance files into Mbit/s for each interval, station and slice of a scenario."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from planner import limits
from planner.arrays import Floats, Ints
from planner.formats.demand import slice_demand_mbps
from planner.formats.scenario import Scenario
from planner.importers.audit import check_counters, check_loads
from planner.importers.identities import Directory
from planner.importers.matching import StationFinder
from planner.importers.report import counted, some
from planner.importers.tables.table import Mask
from planner.importers.traffic.history import TRAFFIC_ROLES as TRAFFIC_ROLES
from planner.importers.traffic.history import History, read_history
from planner.importers.traffic.history import TrafficOptions as TrafficOptions
from planner.importers.traffic.large_tables import mapped_rows
from planner.importers.traffic.stamps import EPOCH
from planner.importers.traffic.timeline import fill_gaps
from planner.importers.traffic.units import MBIT, MBPS, UNIT_EXAMPLES

_IMPLAUSIBLE = 20  # times the network's capacity: so much load means another unit
_BUSY_MBPS, _BUSY_SHARE = 0.5, 0.25  # a station with so much load for so much of the time never has exactly none
_LEAST_DOWN = 0.05  # of an interval; availability is seldom a full 100 %
_NOMINAL_MBPS_PER_MHZ = 3.0  # for a carrier of a radio scenario that states no capacity


@dataclass(frozen=True, eq=False)
class Traffic:
    """Demand over time. `mbps` and `filled` are intervals by stations by slices, in the scenario's order.

    `times` are the intervals' starts, `interval_s` of real time apart. Each shows the local wall clock, with its
    UTC offset if that is known. `filled` marks the values that the source did not give in full. `from_block_use`
    says that the source had no volumes, so that the loads are its resource-block use times the capacity.

    The other counters are intervals by stations, NaN where unknown, and None if the source lacks them: `block_use` is
    a share of 1, `user_mbps` the users' throughput, and `asleep` the share of the interval spent asleep or down.
    """

    times: tuple[datetime, ...]
    interval_s: float
    mbps: Floats
    filled: Mask
    notes: tuple[str, ...] = ()
    from_block_use: bool = False
    block_use: Floats | None = None
    user_mbps: Floats | None = None
    asleep: Floats | None = None
    _unmeasured: tuple[int, ...] = ()

    @property
    def unmeasured(self) -> Mask:
        """The stations for which the source has no traffic at all. Their `mbps` is the scenario's demand."""
        return np.isin(np.arange(self.mbps.shape[1]), self._unmeasured)

    @property
    def was_asleep(self) -> Mask:
        """Intervals by stations: by the counters, or else where a station that is usually busy carried nothing."""
        mbps = self.mbps.sum(axis=2)
        is_usually_busy = (mbps >= _BUSY_MBPS).mean(axis=0) >= _BUSY_SHARE
        is_silent = (mbps == 0) & ~self.filled.any(axis=2) & is_usually_busy & mbps.any(axis=1, keepdims=True)
        return is_silent if self.asleep is None else np.where(np.isnan(self.asleep), is_silent, self.asleep >= 0.5)

    @property
    def wall_s(self) -> Ints:
        """Each start in seconds since 1970 on the local wall clock: modulo 86,400 it is the time of day."""
        return _wall_s(self.times)


def read_traffic(path: str | Path, scenario: Scenario, options: TrafficOptions | None = None) -> Traffic:
    """Read tables or performance files: a file, folder, archive or pattern. Raises `InputError`."""
    slices = tuple(one.id for one in scenario.slices)
    history = read_history(Path(path), StationFinder.of(scenario), slices, "load", options or TrafficOptions())
    return to_traffic(history, scenario)


def to_traffic(history: History, scenario: Scenario) -> Traffic:
    """Fill the gaps, and add the series up for each station and slice."""
    report, timeline, values = history.report, history.timeline, history.values.copy()
    gaps = fill_gaps(values, timeline.interval_s)
    _describe(history, gaps)
    demand = slice_demand_mbps(scenario)
    capacity, is_share = capacities_mbps(scenario), history.unit is not None and history.unit.kind == "share"
    of, stations, weights = _to_stations(history, capacity, demand.sum(axis=1), is_share)
    shares = weights[:, None] * _to_slices(history, scenario, demand, of, stations)
    entry, slices = np.nonzero(shares)
    matrix = csr_array(
        (shares[entry, slices], (stations[entry] * demand.shape[1] + slices, of[entry])),
        (demand.size, len(history.series)),
    )
    mbps = mapped_rows(matrix, values).reshape(len(values), *demand.shape)
    filled = ((matrix @ gaps.T).T > 0).reshape(mbps.shape) if gaps.any() else np.zeros(mbps.shape, bool)
    counters = _counters(history, of, stations, len(demand))
    _check_unit(history, values, mbps, float(capacity[np.unique(stations)].sum()))
    check_counters(history, mbps, counters[0], capacity)
    silent = np.setdiff1d(np.arange(len(demand)), stations)
    if len(silent):
        names = some((scenario.stations[i].id for i in silent), 5)
        report.note(f"has nothing for {counted(len(silent), 'station')} ({names}); their demand stays the scenario's")
        mbps[:, silent], filled[:, silent] = demand[silent], True
    report.preview(
        ("interval", "name in the file", "station", "slice", "Mbit/s"),
        (
            (
                time,
                history.series[k].name,
                scenario.stations[i].id,
                history.series[k].slice,
                f"{values[slot, k] * weight:.6g}",
            )
            for slot, time in enumerate(timeline.times)
            for k, i, weight in zip(of, stations, weights, strict=True)
        ),
    )
    mbps.flags.writeable = filled.flags.writeable = False
    block_use, user_mbps, asleep = counters
    grid = timeline.times, timeline.interval_s
    return Traffic(*grid, mbps, filled, report.told(), is_share, block_use, user_mbps, asleep, tuple(silent.tolist()))


def _counters(history: History, of: Ints, stations: Ints, count: int) -> list[Floats | None]:
    """Each station's mean of its series' other counters. One unknown part makes the whole unknown."""
    by_series = dict(history.beside)
    if history.unit is not None and history.unit.kind == "share":
        by_series["block_use"] = np.where(history.values <= 1.01, history.values, np.nan) * len(
            {one.slice for one in history.series}
        )
    if (down := by_series.pop("down", None)) is not None and (down >= _LEAST_DOWN).any():
        by_series["asleep"] = np.fmax(down, by_series.get("asleep", np.nan))
    parts = np.bincount(stations, minlength=count)
    mean = csr_array((1 / parts[stations], (stations, of)), (count, len(history.series)))
    found = {name: np.where(parts, (mean @ values.T).T, np.nan) for name, values in by_series.items()}
    if "asleep" in found and "asleep" not in history.beside:  # a cell that counts as available may still be asleep
        found["asleep"][found["asleep"] < _LEAST_DOWN] = np.nan
    return [found.get(name) for name in ("block_use", "speed", "asleep")]


def _wall_s(times: tuple[datetime, ...]) -> Ints:
    return np.array([(time.replace(tzinfo=None) - EPOCH).total_seconds() for time in times]).astype(np.int64)


def _describe(history: History, gaps: Mask) -> None:
    times, minutes, note = history.timeline.times, history.timeline.interval_s / 60, history.report.note
    note(f"{counted(len(times), 'interval')} of {minutes:g} min from {times[0]} to {times[-1]}")
    if gaps.any():
        first = times[int(gaps.any(axis=1).argmax())]
        how = "with the last value, after an hour with the day before, and with 0 before any reading"
        note(f"filled {int(gaps.sum()):,} of {gaps.size:,} values that are missing, the first at {first}: {how}")
    for slot in np.flatnonzero(gaps.all(axis=1)):
        time = times[slot]
        if time.tzinfo is None and time.weekday() == 6 and time.hour in (1, 2, 3) and time.month in (3, 9, 10):
            note(f"if the gap on {time:%Y-%m-%d} is a clock change, give --timezone")


def _to_stations(history: History, capacity: Floats, demand: Floats, is_share: bool) -> tuple[Ints, Ints, Floats]:
    """Entry `e` gives `weights[e]` Mbit/s to `stations[e]` for each unit of the series `of[e]`."""
    counts = [len(series.stations) for series in history.series]
    of = np.repeat(np.arange(len(counts)), counts)
    stations = np.array([station for series in history.series for station in series.stations])
    if is_share:
        labels = np.unique([series.slice for series in history.series], return_inverse=True)[1]
        _, alike, cells = np.unique(stations * (labels.max() + 1) + labels[of], False, True, True)
        history.report.note(
            "a load is its share of the station's capacity, of which the station's cells have equal parts"
        )
        return of, stations, capacity[stations] / cells[alike]
    if sites := sum(count > 1 for count in counts):
        history.report.note(
            f"{counted(sites, 'load')} of a whole site: split among its cells as the scenario's demand is"
        )
    weights = np.where(
        np.bincount(of, demand[stations])[of] > 0, demand[stations], np.maximum(capacity[stations], 1e-9)
    )
    return of, stations, weights / np.bincount(of, weights)[of]


def _check_unit(history: History, values: Floats, mbps: Floats, capacity_mbps: float) -> None:
    unit, report, total_mbps = history.unit or MBPS, history.report, mbps.sum(axis=(1, 2))
    advice = f"give --traffic-unit, such as {UNIT_EXAMPLES}"
    if unit.kind == "share" and np.median(values.max(axis=0)) > 1.5:
        raise report.error(f"the loads are too large for {unit.name}; {advice}")
    is_far_beyond = history.unit is None and 0 < _IMPLAUSIBLE * capacity_mbps < total_mbps.mean()
    if is_far_beyond or mbps.max() > limits.MAX_QUANTITY:
        raise report.error(f"as {unit.name} the loads are far beyond the stations' capacity; {advice}")
    stated = f"loads are in {unit.name}" if history.unit else "no unit is stated, so loads are taken as Mbit/s"
    report.note(stated if unit is MBIT else f"{stated} (--traffic-unit names another)")
    check_loads(history, _wall_s(history.timeline.times), total_mbps, capacity_mbps)


def capacities_mbps(scenario: Scenario) -> Floats:
    """Each station's capacity on its best channel."""
    channels = {channel.id: channel for channel in scenario.channels}
    nominal = {name: _NOMINAL_MBPS_PER_MHZ * getattr(one, "bandwidth_mhz", 0.0) for name, one in channels.items()}
    usable = ((one, channels if one.channels is None else one.channels) for one in scenario.stations)
    return np.array(
        [max((one.terms(channels[k])[0] or nominal[k] for k in names), default=0.0) for one, names in usable]
    )


def _to_slices(history: History, scenario: Scenario, demand: Floats, of: Ints, stations: Ints) -> Floats:
    """For each entry, the share of it that goes to each slice."""
    ids, report = [one.id for one in scenario.slices], history.report
    if not ids:
        raise report.error("the scenario has no slices to give this traffic to")
    slices = Directory(ids)
    index = {label: slices.index(label) for label in {series.slice for series in history.series}}
    if unknown := sorted(label for label in index if label and index[label] < 0):
        cause = f"the scenario has no slice {some(unknown, 5)}, only {some(ids, 5)}"
        advice = f"{report.flag('slice=none')} with part=NAME adds them up"
        raise report.error(
            f"{cause}; `greenran import --traffic` makes a scenario with the table's slices, and {advice}"
        )
    if "" in index and len(ids) > 1:
        report.note("loads that name no slice are split as each station's demand is in the scenario")
    overall = demand.sum(axis=0) if demand.any() else np.ones(len(ids))
    weights = np.where(demand.any(axis=1, keepdims=True), demand, overall)[stations]
    own = np.array([index[series.slice] for series in history.series])[of]
    split = weights / weights.sum(axis=1, keepdims=True)
    return np.asarray(np.where(own[:, None] >= 0, np.eye(len(ids))[own], split))
