"""Meter readings, traffic and weather, brought to one figure for each day and site."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.importers import Traffic, TrafficOptions
from planner.importers.matching import StationFinder
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import TableOptions
from planner.importers.traffic.history import History, read_history
from planner.importers.traffic.meters import read_power
from planner.importers.traffic.stamps import DAY_S
from planner.importers.traffic.time_columns import read_dates
from planner.trials.design import Trial

NIGHT_HOURS = range(6)
_MOST_MISSING = 0.25  # of a day's readings; a day with more gaps is left out


@dataclass(frozen=True, eq=False)
class SiteSeries:
    """`values` are intervals by sites, NaN where unknown. `times` start the intervals, on the local clock."""

    times: Sequence[datetime]
    interval_s: float
    values: Floats

    def dates(self, day_start_hour: int) -> tuple[date, date]:
        """The first and the last of a trial's days that these intervals touch."""
        days = self._wall_s(date.min, day_start_hour) // DAY_S
        return date.fromordinal(1 + int(days[0])), date.fromordinal(1 + int(days[-1]))

    def daily_means(self, trial: Trial, hours: range | None = None) -> Floats:
        """Days by sites. A short gap is filled with the site's mean at that time of day on days of the same kind."""
        by_slot = self._by_slot(trial)
        if hours is not None:
            hour = (np.arange(by_slot.shape[1]) * self.interval_s // 3600 + trial.day_start_hour) % 24
            by_slot = by_slot[:, np.isin(hour, hours)]
        is_gap = np.isnan(by_slot)
        for kind in (trial.on, ~trial.on):
            usual = mean_of_known(np.where(kind[:, None], by_slot, np.nan), axis=0)
            by_slot = np.where(is_gap & kind[:, None], usual, by_slot)
        return np.where(is_gap.mean(axis=1) <= _MOST_MISSING, mean_of_known(by_slot, axis=1), np.nan)

    def _by_slot(self, trial: Trial) -> Floats:
        """Days by intervals of the day by sites. Of the hour that a clock change repeats, one reading is kept."""
        day, second = np.divmod(self._wall_s(trial.first_day, trial.day_start_hour), DAY_S)
        inside = (day >= 0) & (day < len(trial.on))
        slots = int(np.ceil(DAY_S / self.interval_s))
        by_slot = np.full((len(trial.on), slots, len(trial.sites)), np.nan)
        by_slot[day[inside], (second[inside] // self.interval_s).astype(int)] = self.values[inside]
        return by_slot

    def _wall_s(self, first_day: date, day_start_hour: int) -> Ints:
        start = datetime.combine(first_day, time(day_start_hour))
        return np.array([(moment.replace(tzinfo=None) - start).total_seconds() for moment in self.times], np.int64)


@dataclass(frozen=True, eq=False)
class SiteTraffic:
    """What the traffic table says of each site. Those that it does not give are None."""

    mbps: SiteSeries
    cells_asleep: SiteSeries | None
    timed_mbps: SiteSeries | None  # the traffic of the cells that state a speed
    busy_share: SiteSeries | None  # that traffic over its speed: the time that users spent receiving
    notes: tuple[str, ...]

    def daily_speed_mbps(self, trial: Trial, hours: range | None = None) -> Floats | None:
        """Users' throughput as operators define it: the volume over the time that it took."""
        if not (self.timed_mbps and self.busy_share) or (hours and self.mbps.interval_s > 3600 * len(hours)):
            return None
        busy_share = self.busy_share.daily_means(trial, hours)
        return self.timed_mbps.daily_means(trial, hours) / np.where(busy_share > 0, busy_share, np.nan)


def read_meters(path: Path, sites: Sequence[str], options: TrafficOptions) -> tuple[SiteSeries, tuple[str, ...]]:
    """Each site's watts, and the notes on reading them."""
    meters = read_power(path, _SiteFinder(sites), options)
    if meters is None:
        raise InputError("has no column of energy or power; name it with --energy-column power=NAME", source=str(path))
    _check_interval(path, meters.interval_s)
    return SiteSeries(meters.times, meters.interval_s, meters.values), meters.notes


def read_site_traffic(path: Path, sites: Sequence[str], options: TrafficOptions) -> SiteTraffic:
    """A table by cell or by site, added up for each site."""
    history = read_history(path, _SiteFinder(sites), (), "load", options, takes_slices=True)
    times, interval_s = history.timeline.times, history.timeline.interval_s
    _check_interval(path, interval_s)
    count = len(history.series)
    site_of = [series.stations[0] for series in history.series]
    members = csr_array((np.ones(count), (np.arange(count), site_of)), (count, len(sites)))
    is_reported = np.isfinite(history.values) @ members > 0

    def by_site(values: Floats) -> SiteSeries:
        """A cell with no row beside others that have one is taken to be idle, as sleeping cells often are."""
        return SiteSeries(times, interval_s, np.where(is_reported, np.nan_to_num(values) @ members, np.nan))

    asleep = _asleep(history)
    speed = history.beside.get("speed")
    return SiteTraffic(
        mbps=by_site(history.values),
        cells_asleep=None if asleep is None else by_site(asleep),
        timed_mbps=None if speed is None else by_site(np.where(speed > 0, history.values, 0)),
        busy_share=None if speed is None else by_site(history.values / speed),
        notes=history.report.told(),
    )


def read_temperatures(path: Path, trial: Trial, day_first: bool | None) -> Floats:
    """The mean of each of the trial's dates, in any unit; NaN where the table has none."""
    table = read_table(path, TableOptions(), ("date", "time"), flag_prefix="")
    when = next((column for role in ("date", "time") if (column := table.find(role)) is not None), None)
    degrees = next((i for i, name in enumerate(table.header) if name.casefold().startswith("temp")), None)
    if when is None or degrees is None:
        raise table.error(f"needs the columns date and temperature; {table.listing()}")
    stamps = read_dates(table, when, day_first)
    days = stamps.times.wall_s[stamps.at] // DAY_S - (trial.first_day - date(1970, 1, 1)).days
    values = read_numbers(table, [degrees])[0][:, 0]
    inside = (days >= 0) & (days < len(trial.on)) & np.isfinite(values)
    sums = np.bincount(days[inside].astype(int), values[inside], len(trial.on))
    counts = np.bincount(days[inside].astype(int), minlength=len(trial.on))
    return np.asarray(sums / np.where(counts, counts, np.nan))


def mean_of_known(values: Floats, axis: int, among: Bools | bool = True) -> Floats:
    """The mean of the values that are not NaN; NaN where there is none."""
    known = np.isfinite(values) & among
    counts = known.sum(axis=axis)
    return np.asarray(np.where(known, values, 0).sum(axis=axis) / np.where(counts, counts, np.nan))


class _SiteFinder(StationFinder):
    member = "a site of the trial"

    def __init__(self, sites: Sequence[str]) -> None:
        super().__init__(list(sites), [()] * len(sites))


def _check_interval(path: Path, interval_s: float) -> None:
    if interval_s > DAY_S:
        cause = f"its readings are {interval_s / DAY_S:.3g} days apart, and a trial needs one for each day at least"
        raise InputError(cause, source=str(path))


def _asleep(history: History) -> Floats | None:
    """Each cell's share of each interval, by its counters or else by its silence. None if nothing shows sleep."""
    counted = history.beside.get("asleep", history.beside.get("down"))
    times, interval_s = history.timeline.times, history.timeline.interval_s
    mbps = history.values[:, :, None]
    silent = Traffic(times, interval_s, np.nan_to_num(mbps), np.isnan(mbps)).was_asleep
    asleep = silent.astype(float) if counted is None else np.fmax(counted, np.where(counted > 0, 0, silent))
    return asleep if "asleep" in history.beside or asleep.any() else None
