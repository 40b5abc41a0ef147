"""Brings the cells to one plan: wake first, wait until those are on the air, and only then put others to sleep."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from controller_apps.cells.journal import Cause
from controller_apps.cells.limits import Limits
from controller_apps.cells.switching import Southbound, Survey
from controller_apps.o1.netconf import edits
from controller_apps.o1.netconf.edits import Failures
from planner.errors import quoted
from planner.formats.plan import Plan

_NOT_AVAILABLE = {
    "off": edits.LOCKED_BY_OTHERS,
    "missing": edits.MISSING,
    "unreachable": "its node cannot be reached",
}


@dataclass(frozen=True)
class Changes:
    """What is switched, what a limit keeps awake, and where the network falls short of the plan."""

    wake: frozenset[str]
    sleep: frozenset[str]
    left_awake: dict[str, str]
    failures: Failures


def changes_for(
    plan: Plan, found: Survey, ours: Collection[str], limits: Limits, now_s: float, failed: Failures | None = None
) -> Changes:
    """A cell stays awake if the plan gives some of its traffic to a cell that cannot be had."""
    asleep = {name for name, state in plan.stations.items() if not state.on}
    kept = limits.kept_awake(plan.stations, now_s)
    left_awake = {
        name: kept.get(name, "not in the nodes file") for name in asleep if name in kept or name not in found.states
    }
    failures = dict(failed or {})
    for name, state in found.states.items():
        if state in ("missing", "unreachable") or (state == "off" and name not in ours and name not in asleep):
            failures[name] = _NOT_AVAILABLE[state]
    lost = set(failures)
    for share in plan.allocations:
        if share.station in lost and share.cell in asleep and share.cell not in left_awake:
            failures.setdefault(share.cell, f"left awake, since it relies on {quoted(share.station)}")
    asleep -= {*left_awake, *failures}
    usable = found.states.keys() - lost
    wake = {name for name in usable - asleep if found.states[name] == "down" or name in ours}
    sleep = {name for name in asleep if found.states[name] != "off"}
    return Changes(frozenset(wake), frozenset(sleep), left_awake, failures)


def apply_plan(southbound: Southbound, plan: Plan, cause: Cause) -> Changes:
    """Switch the cells, and return what was done."""
    found, ours = southbound.survey(), southbound.journal.claims().keys()
    woken, failed = set[str](), Failures()
    while True:  # a cell that will not wake can mean that others must
        changes = changes_for(plan, found, ours, southbound.limits, southbound.clock.now_s(), failed)
        if not (pending := changes.wake - woken):
            break
        failed |= southbound.wake(pending, cause)
        woken |= pending
    # Cells of ours are written again if need be, since a run that was killed may have left them shutting down.
    resumed = {name for name in ours if name in found.states} - woken - set(changes.failures)
    failed = southbound.sleep(changes.sleep | resumed, cause)
    failures = changes.failures | failed
    return replace(changes, wake=frozenset(woken - set(failures)), sleep=changes.sleep - set(failed), failures=failures)
