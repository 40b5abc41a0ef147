"""Stored plans, or stored schedules, side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from planner.comparison.table import Comparison, Estimate, Figures
from planner.errors import InputError, listed
from planner.formats.documents import load_document, validate
from planner.formats.plan import Plan
from planner.policy.forecast import DAY_S
from planner.policy.switching import JOULES_PER_KWH
from planner.scheduling import Schedule, read_schedule

_SAME_BASELINE = 1e-4  # relative


def compare_stored(paths: Sequence[Path]) -> Comparison:
    """The files' own figures, not verified again. Raises `InputError` unless all are of one kind and network."""
    documents = {str(path): _read(path) for path in paths}
    if len(documents) < 2:
        raise InputError("give two different files")
    plans = {name: item for name, item in documents.items() if isinstance(item, Plan)}
    schedules = {name: item for name, item in documents.items() if isinstance(item, Schedule)}
    if plans and schedules:
        raise InputError(f"is a plan, and {next(iter(schedules))} is a schedule", source=next(iter(plans)))
    _check_stations(plans or {name: schedule.intervals[0].plan for name, schedule in schedules.items()})
    return _plans(plans) if plans else _schedules(schedules)


def _read(path: Path) -> Plan | Schedule:
    if path.suffix.lower() == ".parquet":
        return read_schedule(path)
    data = load_document(path)
    if isinstance(data, dict) and "intervals" in data:
        return validate(data, Schedule, str(path))
    if isinstance(data, dict) and "allocations" in data:
        return validate(data, Plan, str(path))
    raise InputError("is neither a plan nor a schedule; to compare policies, give one scenario", source=str(path))


def _check_stations(plans: Mapping[str, Plan]) -> None:
    (first_name, first), *others = plans.items()
    for name, plan in others:
        if odd := sorted(plan.stations.keys() ^ first.stations.keys()):
            raise InputError(f"is for another network than {first_name}: only one has {listed(odd)}", source=name)


def _plans(plans: Mapping[str, Plan]) -> Comparison:
    (first_name, first), *others = plans.items()
    notes = ["Savings are against each plan's own baseline, with all awake."]
    for name, plan in others:
        notes += _unlike_baselines(first_name, first.baseline_w, name, plan.baseline_w)
        for one, (ours, theirs) in ((first_name, (first, plan)), (name, (plan, first))):
            if alone := sorted(ours.awake().keys() - theirs.awake().keys()):
                notes.append(f"Awake only in {one}: {listed(alone, 8)}.")
    return Comparison(_against_first({name: _plan_figures(plan) for name, plan in plans.items()}), [0], notes)


def _plan_figures(plan: Plan) -> Figures:
    unserved_mbps = sum(item.mbps for item in plan.unserved)
    return {
        "power_w": plan.power_w,
        "saved_percent": 100 * (1 - plan.power_w / plan.baseline_w) if plan.baseline_w else 0.0,
        "unserved_percent": 100 * unserved_mbps / (_demand_mbps(plan) or 1),
        "stations_awake": float(len(plan.awake())),
    }


def _schedules(schedules: Mapping[str, Schedule]) -> Comparison:
    (first_name, first), *others = schedules.items()
    start = first.compared_from
    power_w = {name: schedule.policies["forecast"].power_w[start:] for name, schedule in schedules.items()}
    notes = ["Savings are against always on, after the warm-up."]
    for name, schedule in others:
        if [interval.time for interval in schedule.intervals] != [interval.time for interval in first.intervals]:
            raise InputError(f"covers other intervals than {first_name}", source=name)
        baselines_kwh = (one.policies["always_on"].compared.energy_kwh for one in (first, schedule))
        notes += _unlike_baselines(first_name, next(baselines_kwh), name, next(baselines_kwh))
        if daily := _daily_difference_kwh(power_w[name], power_w[first_name], first.interval_s):
            notes.append(f"{name} draws {daily.text(2)} kWh a day more than {first_name} (95 % interval over days).")
    runs = _against_first({name: _schedule_figures(schedule) for name, schedule in schedules.items()})
    power_w["always-on"] = first.policies["always_on"].power_w[start:]
    return Comparison(runs, [0], notes, power_w, first.interval_s)


def _schedule_figures(schedule: Schedule) -> Figures:
    start, score = schedule.compared_from, schedule.policies["forecast"].compared
    figures = {
        "energy_kwh": score.energy_kwh,
        "saved_percent": 100 * schedule.saving_share("forecast"),
        "unserved_percent": 100 * score.unserved_share,
        "switches_a_day": score.switches * DAY_S / (len(schedule.intervals[start:]) * schedule.interval_s),
    }
    if schedule.radio:
        service = schedule.radio.service["forecast"]
        figures["coverage_lost_percent"] = 100 * max(service.coverage_lost[start:])
        if service.mean_mbps:
            demand_mbps = np.array([_demand_mbps(interval.plan) for interval in schedule.intervals[start:]])
            sending = float((demand_mbps / np.maximum(service.mean_mbps[start:], 1e-9)).sum())
            figures["mean_speed_mbps"] = float(demand_mbps.sum()) / (sending or 1)
    return figures


def _demand_mbps(plan: Plan) -> float:
    return sum(item.mbps for item in plan.allocations) + sum(item.mbps for item in plan.unserved)


def _daily_difference_kwh(power_w: Sequence[float], other_w: Sequence[float], interval_s: float) -> Estimate | None:
    a_day = max(round(DAY_S / interval_s), 1)
    days = len(power_w) // a_day
    if days < 2:
        return None
    more_w = np.subtract(power_w, other_w)[: days * a_day].reshape(days, a_day).sum(axis=1)
    return Estimate.of((more_w * interval_s / JOULES_PER_KWH).tolist())


def _unlike_baselines(first_name: str, first: float, name: str, baseline: float) -> list[str]:
    if abs(baseline - first) <= _SAME_BASELINE * first:
        return []
    return [f"{name} has another baseline than {first_name}, so the two are not for the same load or the same watts."]


def _against_first(figures: Mapping[str, Figures]) -> dict[str, list[Figures]]:
    first, *others = figures.values()
    for other in others:
        other["saved_over_first_points"] = other["saved_percent"] - first["saved_percent"]
    return {name: [one] for name, one in figures.items()}
