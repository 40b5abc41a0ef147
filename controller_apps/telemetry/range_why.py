"""Why a station is awake on the range model: its sleep is tried, with the load moved as well as it can be."""

from collections.abc import Mapping

from controller_apps.state.snapshot import Finding
from controller_apps.telemetry.power import Traffic
from planner import reallocate
from planner.errors import listed
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario

_LEAST_MBPS = 1e-3  # less is rounding


def range_finding(scenario: Scenario, now: Traffic, headroom: float, name: str) -> Finding:
    """`headroom` is the share of capacity that plans leave free."""
    wanted = now.wanted.model_copy(update={"pinned": frozenset()})
    present = wanted.applied_to(scenario, now.demand)
    allowed = {station.id: station.channels for station in present.stations}
    awake = {
        other: channel
        for other, channel in now.position.channels.items()
        if other in now.position.serving and (allowed[other] is None or channel in (allowed[other] or ()))
    }
    if name not in awake:
        return Finding(reason="")
    before, after = _with_and_without(present, awake, name)
    saving_w = before.power_w - after.power_w
    if cells := [cell for cell in after.uncovered if cell not in before.uncovered]:
        reason = f"If it slept, {listed(cells)} would have no awake station in reach."
        return Finding(reason=reason, limit="coverage", neighbor=cells[0], value=len(cells), allowed=0)
    if shortage := _shortage(before, after, "If it slept", "load"):
        return shortage
    if saving_w <= 0:
        reason = f"If it slept, carrying its traffic elsewhere would draw {-saving_w:,.0f} W more in all."
        return Finding(reason=reason, saving_w=saving_w)
    larger = wanted.applied_to(scenario, {block: mbps / (1 - headroom) for block, mbps in now.demand.items()})
    rise = 100 * headroom / (1 - headroom)
    lead = f"Its sleep would save {saving_w:,.0f} W, but use up the headroom: with {rise:.0f} % more traffic"
    if shortage := _shortage(*_with_and_without(larger, awake, name), lead, "headroom"):
        return shortage.model_copy(update={"saving_w": saving_w})
    return Finding(reason=f"No limit needs it: its sleep would save {saving_w:,.0f} W.", saving_w=saving_w)


def _with_and_without(scenario: Scenario, awake: Mapping[str, str], name: str) -> tuple[Plan, Plan]:
    others = {other: channel for other, channel in awake.items() if other != name}
    return reallocate(scenario, awake), reallocate(scenario, others)


def _shortage(before: Plan, after: Plan, lead: str, limit: str) -> Finding | None:
    lost_mbps = sum(item.mbps for item in after.unserved) - sum(item.mbps for item in before.unserved)
    if lost_mbps < _LEAST_MBPS:
        return None
    cells = list(dict.fromkeys(item.cell for item in sorted(after.unserved, key=lambda item: -item.mbps)))
    reason = f"{lead}, {lost_mbps:,.1f} Mbit/s in {listed(cells)} would find no room at a station in reach."
    return Finding(reason=reason, limit=limit, neighbor=cells[0], value=lost_mbps, allowed=0)
