"""Brings the cells to one plan: wake first, wait until those are on the air, and only then put others to sleep."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from controller_apps.cells import edits
from controller_apps.cells.audit import Cause
from controller_apps.cells.driver import Failures
from controller_apps.cells.switching import Survey, Switcher
from planner.errors import quoted
from planner.formats.plan import Plan

_NOT_AVAILABLE = {
    "off": edits.LOCKED_BY_OTHERS,
    "missing": edits.MISSING,
    "unreachable": "its node cannot be reached",
}


@dataclass(frozen=True)
class Changes:
    """What is switched, what a limit keeps awake, and where the network falls short of the plan.

    `unconfirmed` cells are switched off, but report no state that would show them off the air.
    """

    wake: frozenset[str]
    sleep: frozenset[str]
    left_awake: dict[str, str]
    failures: Failures
    unconfirmed: frozenset[str] = frozenset()


def changes_for(switcher: Switcher, plan: Plan, found: Survey, ours: Collection[str], failed: Failures) -> Changes:
    """A cell stays awake if the plan gives some of its traffic to a cell that cannot be had."""
    asleep = {name for name, state in plan.stations.items() if not state.on}
    kept = switcher.limits.kept_awake(plan.stations, switcher.clock.now_s())
    left_awake = dict.fromkeys(asleep - found.states.keys(), "not in the nodes file")
    left_awake |= {name: kept[name] for name in asleep & kept.keys()}

    off_by_others = found.in_state("off").difference(ours)
    unavailable = found.in_state("missing", "unreachable") | (off_by_others - asleep)
    failures = failed | {name: _NOT_AVAILABLE[found.states[name]] for name in unavailable}
    lost = set(failures)
    for share in plan.allocations:
        if share.station in lost and share.cell in asleep and share.cell not in left_awake:
            failures.setdefault(share.cell, f"left awake, since it relies on {quoted(share.station)}")
    asleep -= {*left_awake, *failures}

    for cells in switcher.whole_nodes:
        if not cells <= asleep | off_by_others:
            left_awake |= dict.fromkeys(cells & asleep, edits.ONLY_AS_A_WHOLE)
            asleep -= cells

    wanted_awake = found.states.keys() - lost - asleep
    wake = wanted_awake & {*found.in_state("down"), *ours}
    sleep = asleep - found.in_state("off")
    return Changes(frozenset(wake), frozenset(sleep), left_awake, failures)


def apply_plan(switcher: Switcher, plan: Plan, cause: Cause) -> Changes:
    """Switch the cells, and return what was done."""
    found = switcher.survey()
    ours = switcher.journal.claims().keys()
    woken = ours - found.states.keys()  # cells that are no stations any more
    failed = switcher.wake(woken, cause)
    while True:  # a cell that will not wake can mean that others must
        changes = changes_for(switcher, plan, found, ours, failed)
        if not (pending := changes.wake - woken):
            break
        failed |= switcher.wake(pending, cause)
        woken |= pending
    # Cells of ours are written again if need be, since a run that was killed may have left them shutting down.
    resumed = ours - woken - changes.failures.keys()
    failures = changes.failures | switcher.sleep(changes.sleep | resumed, cause)
    failures |= switcher.wait_until_off_air()
    unconfirmed = switcher.unconfirmed() - failures.keys()
    return replace(
        changes,
        wake=frozenset(woken - failures.keys()),
        sleep=changes.sleep - unconfirmed - failures.keys(),
        failures=failures,
        unconfirmed=frozenset(unconfirmed),
    )
