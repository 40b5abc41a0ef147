"""From a trial and its measurements to its result, with a note on all that was left out or cannot be concluded."""

from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.importers.report import counted, some
from planner.trials.design import MAX_DAYS, Trial, check_size
from planner.trials.effect import Effect, estimate_effect
from planner.trials.result import Change, DayResult, Design, SiteResult, Sleep, SpeedChange, TrialResult
from planner.trials.site_days import NIGHT_HOURS, SiteSeries, SiteTraffic, mean_of_known, read_temperatures

_PLAUSIBLE_DAY = (0.2, 3.0)  # times the site's median day; beyond, the meter or the site was faulty
_LEAST_TRAFFIC_KNOWN = 0.5  # of the metered site-days, or traffic is not allowed for
_FEW_DAYS = 8
_NO_SLEEP = 0.1  # of a site's usual sleep on its `on` days
_WEAKER: dict[Design, str] = {
    "before and after, with control sites": "Weaker than a randomised trial: whatever else changed at the saving "
    "sites, and not at the control sites, counts as saving.",
    "before and after": "Weaker than a randomised trial: with no control sites, whatever else changed on the same "
    "days counts as saving.",
}


@dataclass(frozen=True)
class Prices:
    """What a kilowatt-hour costs."""

    per_kwh: float
    currency: str
    co2_kg_per_kwh: float


def verify_trial(
    trial: Trial,
    meters: SiteSeries,
    traffic: SiteTraffic | None,
    prices: Prices,
    weather: Path | None = None,
    day_first: bool | None = None,
) -> TrialResult:
    """Raises `InputError` if no saving can be worked out at all."""
    notes: list[str] = []
    if trial.day_start_hour and meters.interval_s > 3600:
        raise InputError(f"the trial's days begin at {trial.day_start_hour}:00, which needs a reading for each hour")
    trial = _with_days_before(trial, meters, notes)
    kwh = daily_kwh(trial, meters, notes)
    mbps = _daily_mbps(trial, traffic, kwh, notes)
    trial, sleep = _as_followed(trial, traffic, notes)
    temperature = read_temperatures(weather, trial, day_first) if weather else None
    if temperature is not None and np.isnan(temperature).mean() > 1 - _LEAST_TRAFFIC_KNOWN:
        raise InputError("has no temperature for most of the trial's dates", source=str(weather))

    energy = estimate_effect(kwh, trial.on, trial.off, mbps, temperature)
    if energy is None:
        raise InputError(_why_nothing_follows(trial, kwh))
    on, off = trial.on & energy.used, trial.off & energy.used
    design = _design(trial, on, off, energy.has_controls)
    notes += _cautions(trial, energy, design, temperature is not None)
    speed, speed_at_night = (_speed_change(trial, traffic, mbps, hours) for hours in (None, NIGHT_HOURS))
    if speed is None:
        notes.append("What users lost cannot be concluded: that needs their throughput in the traffic table.")
    carried = None if mbps is None else estimate_effect(mbps, trial.on, trial.off)

    saving_95 = (-energy.high, -energy.low)
    actual_kwh = energy.without * (1 + energy.change)
    kwh_95 = (actual_kwh * saving_95[0] / (1 - saving_95[0]), actual_kwh * saving_95[1] / (1 - saving_95[1]))
    saving_kwh = energy.without - actual_kwh
    used_days = np.flatnonzero(energy.used.any(axis=1))
    return TrialResult(
        design=design,
        evidence="weaker" if design in _WEAKER else "strong",
        saving_share=-energy.change,
        saving_share_95=saving_95,
        baseline_kwh=energy.without,
        saving_kwh=saving_kwh,
        saving_kwh_95=kwh_95,
        saving_money=saving_kwh * prices.per_kwh,
        saving_money_95=(kwh_95[0] * prices.per_kwh, kwh_95[1] * prices.per_kwh),
        currency=prices.currency,
        saving_co2_kg=saving_kwh * prices.co2_kg_per_kwh,
        sleep=sleep,
        speed=speed,
        speed_at_night=speed_at_night,
        traffic=carried and Change(share=carried.change, share_95=(carried.low, carried.high)),
        allowed_for=_allowed_for(energy.has_controls, mbps is not None, temperature is not None),
        first_day=trial.dates[used_days[0]],
        last_day=trial.dates[used_days[-1]],
        on_site_days=int(on.sum()),
        off_site_days=int(off.sum()),
        notes=tuple(notes),
        sites=_by_site(trial, on, kwh, energy),
        days=_by_day(trial, on, kwh, energy),
    )


def _with_days_before(trial: Trial, meters: SiteSeries, notes: list[str]) -> Trial:
    """A plain before and after need not list its `off` days: the metered days before the table count as off.

    If the table has one row for each site, that row holds from its date to the meters' last day.
    """
    was_switched = trial.on.any(axis=0)
    if (was_switched & trial.off.any(axis=0)).any() or not was_switched.any():
        return trial
    first, last = meters.dates(trial.day_start_hour)
    before = min(max((trial.first_day - first).days, 0), MAX_DAYS // 2)
    has_one_row_each = bool(((trial.on | trial.off).sum(axis=0) == 1).all())
    after = min(max((last - trial.dates[-1]).days, 0), MAX_DAYS // 2 - 1) if has_one_row_each else 0
    check_size(before + len(trial.on) + after, len(trial.sites))
    on, off = (np.pad(days, ((before, after), (0, 0))) for days in (trial.on, trial.off))
    off[:before] = True
    if has_one_row_each:
        on = np.logical_or.accumulate(on, axis=0)
        off = ~on
        notes.append("Each site has one row, so it counts as off before that date, and as the row says from then on.")
    elif before:
        notes.append(
            f"No site is both on and off in the trial, so the {counted(before, 'day')} before it count as off."
        )
    return replace(trial, first_day=trial.first_day - timedelta(days=before), on=on, off=off)


def daily_kwh(trial: Trial, meters: SiteSeries, notes: list[str]) -> Floats:
    """Days by sites; NaN for a day that is left out, of which `notes` is told."""
    planned = trial.on | trial.off
    kwh = np.where(planned, meters.daily_means(trial) * 24 / 1000, np.nan)
    if np.isnan(kwh).all():
        first, last = meters.dates(0)
        cause = f"the meters run from {first} to {last}, and have no whole day of the trial"
        raise InputError(f"{cause}, which runs from {trial.first_day} to {trial.dates[-1]}")
    is_metered = np.isfinite(kwh).any(axis=0)
    if not is_metered.all():
        notes.append(f"Nothing can be said of {_sites(trial, ~is_metered)}: no meter has a whole day there.")
    if gaps := int((planned & is_metered & np.isnan(kwh)).sum()):
        notes.append(f"Left out {counted(gaps, 'site-day')} with too few meter readings.")
    median = np.nanmedian(np.where(is_metered, kwh, 1), axis=0)
    is_odd = (kwh <= _PLAUSIBLE_DAY[0] * median) | (kwh > _PLAUSIBLE_DAY[1] * median)
    if (is_odd | np.isnan(kwh)).all():
        raise InputError("the meters read no energy on most of the trial's days; check --energy-column")
    if is_odd.any():
        where = _sites(trial, is_odd.any(axis=0))
        notes.append(f"Left out {counted(int(is_odd.sum()), 'site-day')} far from the usual energy, at {where}.")
    return np.where(is_odd, np.nan, kwh)


def _daily_mbps(trial: Trial, traffic: SiteTraffic | None, kwh: Floats, notes: list[str]) -> Floats | None:
    """A site with no traffic at all keeps its days, as if its traffic were steady."""
    if traffic is None:
        notes.append("No traffic was given, so the saving does not allow for a change in a site's own traffic.")
        return None
    mbps = traffic.mbps.daily_means(trial)
    is_metered = np.isfinite(kwh)
    if np.isfinite(mbps[is_metered]).mean() < _LEAST_TRAFFIC_KNOWN:
        notes.append("The traffic table lacks most of the trial's site-days, so the saving does not allow for traffic.")
        return None
    is_silent = np.isnan(mbps).all(axis=0) & is_metered.any(axis=0)
    if is_silent.any():
        notes.append(f"The traffic table has nothing for {_sites(trial, is_silent)}.")
    mbps[:, is_silent] = 0
    if gaps := int((is_metered & np.isnan(mbps)).sum()):
        notes.append(f"Left out {counted(gaps, 'site-day')} with too few traffic readings.")
    return mbps


def _as_followed(trial: Trial, traffic: SiteTraffic | None, notes: list[str]) -> tuple[Trial, Sleep | None]:
    """An `on` day without sleep stays in, since it saved nothing. An `off` day with sleep is no baseline, and goes."""
    hours: Floats = np.full(trial.on.shape, np.nan)
    if traffic and traffic.cells_asleep:
        hours = 24 * traffic.cells_asleep.daily_means(trial)
    on, off = trial.on & np.isfinite(hours), trial.off & np.isfinite(hours)
    if not (on.any() and off.any()):
        notes.append(
            "Whether cells really slept cannot be concluded: no cell has a sleep counter, or hours with no traffic."
        )
        return trial, None
    usual_on = _quantile_by_site(hours, on, 0.75)
    usual_off = _quantile_by_site(hours, off, 0.25)
    slept_more = hours > usual_off + _NO_SLEEP * np.maximum(usual_on - usual_off, 0) + 1e-9
    idle = on & ~slept_more
    strayed = off & (usual_off < _NO_SLEEP * usual_on) & (hours > usual_on / 2)
    if idle.any():
        notes.append(
            f"The trial was not followed, or found nothing to switch off, on {idle.sum():,} of {on.sum():,} site-days "
            f"marked on, at {_sites(trial, idle.any(axis=0))}. They count with no saving, so what the settings would "
            "save on every day cannot be concluded."
        )
    if strayed.any():
        notes.append(
            f"The trial was not followed on {counted(int(strayed.sum()), 'site-day')} marked off: cells slept at "
            f"{_sites(trial, strayed.any(axis=0))}. Those days are left out."
        )
    sleep = Sleep(
        cell_hours=float(hours[on].sum()),
        per_on_day=float(hours[on].mean()),
        per_off_day=float(hours[off].mean()),
        followed_share=float(1 - idle.sum() / on.sum()),
    )
    return replace(trial, off=trial.off & ~strayed), sleep


def _quantile_by_site(values: Floats, among: Bools, share: float) -> Floats:
    """0 for a site with no such day."""
    return np.asarray(np.nanquantile(np.where(among, values, np.where(among.any(axis=0), np.nan, 0)), share, axis=0))


def _why_nothing_follows(trial: Trial, kwh: Floats) -> str:
    on, off = trial.on & np.isfinite(kwh), trial.off & np.isfinite(kwh)
    if not on.any():
        return "no saving can be concluded: no site has a metered day that is marked on"
    if not (on.any(axis=0) & off.any(axis=0)).any():
        return "no saving can be concluded: no site has metered days both on and off; add days before the change"
    days = counted(int((on | off).any(axis=1).sum()), "day")
    sites = counted(int(off.any(axis=0).sum()), "site")
    return f"no saving can be concluded: {days} at {sites} are too few to tell a saving from noise; add days or sites"


def _design(trial: Trial, on: Bools, off: Bools, has_controls: bool) -> Design:
    """A table cannot show that it was drawn by lot. It counts as such if most sites go off again after being on."""
    went_back = (np.logical_or.accumulate(on, axis=0) & off).any(axis=0)
    weekdays = np.array([day.weekday() for day in trial.dates])
    on_weekdays, off_weekdays = (set(weekdays[days.any(axis=1)]) for days in (on, off))
    goes_by_weekday = len(on) >= 14 and on_weekdays.isdisjoint(off_weekdays)
    if went_back.sum() >= on.any(axis=0).sum() / 3 and not goes_by_weekday:
        return "randomised"
    return "before and after, with control sites" if has_controls else "before and after"


def _cautions(trial: Trial, energy: Effect, design: Design, has_weather: bool) -> list[str]:
    cautions = [_WEAKER[design]] if design in _WEAKER else []
    if design == "before and after" and not has_weather:
        cautions.append("A change of weather cannot be told from a saving here; --weather gives the temperatures.")
    never_off = trial.on.any(axis=0) & ~trial.off.any(axis=0)
    if never_off.any():
        cautions.append(f"Nothing can be said of {_sites(trial, never_off)}: no day there is off.")
    if (days := int(energy.used.any(axis=1).sum())) < _FEW_DAYS:
        cautions.append(f"The trial has only {counted(days, 'day')}, so it says little about other days of the week.")
    return cautions


def _allowed_for(has_controls: bool, has_traffic: bool, has_weather: bool) -> tuple[str, ...]:
    traffic = ["each site's own traffic"] if has_traffic else []
    if has_controls:
        return (*traffic, "weather, growth and all else that the sites have in common on a day")
    return (*traffic, *(["temperature"] if has_weather else []), "a steady trend")


def _speed_change(
    trial: Trial, traffic: SiteTraffic | None, mbps: Floats | None, hours: range | None
) -> SpeedChange | None:
    speed = traffic.daily_speed_mbps(trial, hours) if traffic else None
    if speed is None or mbps is None:
        return None
    importance = np.nan_to_num(mean_of_known(mbps, axis=0))
    effect = estimate_effect(speed, trial.on, trial.off, mbps, importance=importance)
    if effect is None:
        return None
    without_mbps = effect.without / float(((trial.on & effect.used) * importance).sum())
    return SpeedChange(
        share=effect.change,
        share_95=(effect.low, effect.high),
        without_mbps=without_mbps,
        with_mbps=without_mbps * (1 + effect.change),
    )


def _by_site(trial: Trial, on: Bools, kwh: Floats, energy: Effect) -> dict[str, SiteResult]:
    baseline_kwh = np.where(on, energy.expected, 0).sum(axis=0)
    saving_kwh = baseline_kwh - np.where(on, kwh, 0).sum(axis=0)
    rows = zip(trial.sites, on.sum(axis=0).tolist(), baseline_kwh.tolist(), saving_kwh.tolist(), strict=True)
    return {
        site: SiteResult(on_days=days, baseline_kwh=base, saving_kwh=saved) for site, days, base, saved in rows if days
    }


def _by_day(trial: Trial, on: Bools, kwh: Floats, energy: Effect) -> tuple[DayResult, ...]:
    baseline_kwh = np.where(on, energy.expected, 0).sum(axis=1)
    energy_kwh = np.where(on, kwh, 0).sum(axis=1)
    rows = zip(trial.dates, on.sum(axis=1).tolist(), energy_kwh.tolist(), baseline_kwh.tolist(), strict=True)
    return tuple(
        DayResult(date=day, sites_on=sites, energy_kwh=drawn, baseline_kwh=base)
        for day, sites, drawn, base in rows
        if sites
    )


def _sites(trial: Trial, which: ArrayLike) -> str:
    names = [trial.sites[site] for site in np.flatnonzero(which)]
    return f"{counted(len(names), 'site')} ({some(names, 4)})"
