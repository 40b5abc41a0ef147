"""From a scenario and its history to tuned thresholds, their score, and the changes that set them."""

from dataclasses import dataclass
from datetime import datetime

from planner.arrays import Bools, Floats
from planner.counters.thresholds.comparison import Comparison, compare
from planner.counters.thresholds.replay import ReplayScore, replay, score
from planner.counters.thresholds.rule import SectorRule
from planner.counters.thresholds.tables import RuleProblem
from planner.counters.thresholds.tuning import tune
from planner.errors import InputError
from planner.formats.counters_scenario import CountersScenario
from planner.importers import Traffic
from planner.importers.report import counted, some
from planner.vendor_files.changes import Change, ChangeList, ChangeMaker
from planner.vendor_files.clocks import NodeClock
from planner.vendor_files.dump import Dump
from planner.vendor_files.targets import Targets
from planner.vendor_files.today import todays_rules
from planner.vendor_files.vendor import VendorFormat
from planner.vendor_files.writing import UNTRIED

_HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class History:
    """`demand_mbps`, intervals by cells, is what each cell would have carried with all awake."""

    traffic: Traffic
    asleep: Bools
    demand_mbps: Floats
    allowed_hours: Bools  # by hour of the day
    keep_awake: Bools  # by cell


@dataclass(frozen=True)
class Export:
    """`rules` are tuned on the whole history, and `written` is their score on it."""

    comparison: Comparison
    rules: dict[int, SectorRule]
    written: ReplayScore
    listed: ChangeList


def plan_export(
    scenario: CountersScenario,
    history: History,
    vendor: VendorFormat,
    dump: Dump | None,
    clock: NodeClock,
    now: datetime,
) -> Export:
    """Raises `InputError` if the dump or the history cannot be used at all."""
    traffic = history.traffic
    if traffic.interval_s > _HOUR_S:
        raise InputError("has intervals of more than an hour, which show no window to sleep in", "--traffic")
    targets = Targets(scenario, vendor, dump)
    keep_awake = history.keep_awake | traffic.unmeasured
    problem = RuleProblem(
        scenario, vendor.rule, traffic.wall_s, traffic.interval_s, history.demand_mbps, targets.settable, keep_awake
    )
    today = todays_rules(problem.network.ids, vendor, targets, clock.behind_min) if dump else None
    comparison = compare(problem, history.allowed_hours, history.asleep, today)
    rules = tune(problem, history.allowed_hours).own
    written = score(problem, replay(problem, rules))
    maker = ChangeMaker(scenario, vendor, targets, dump is not None, clock.behind_min)
    changes = maker.changes(rules, written.saved_kwh_a_day)
    notes = (*targets.notes, *_roll_back_notes(changes, dump), clock.note, *vendor.notes, UNTRIED)
    made_at = now.replace(hour=0, minute=0, second=0).isoformat(timespec="seconds")  # so that a rerun changes nothing
    listed = ChangeList(
        version=1, made_at=made_at, has_old_values=dump is not None, notes=notes, changes=tuple(changes)
    )
    return Export(comparison, rules, written, listed)


def _roll_back_notes(changes: list[Change], dump: Dump | None) -> list[str]:
    if dump is None:
        lack = "with no old values there is no roll-back, and the objects' names are guesses"
        return [f"check: {lack}; give a dump with --current"]
    lacking = [name for one in changes if not one.is_created for name in one.new if name not in one.old]
    if not lacking:
        return []
    what = f"{counted(len(lacking), 'value')} of {some(dict.fromkeys(lacking), 4)}"
    return [f"check: the dump lacks {what}, so there is no roll-back for those; export a dump that has them"]
