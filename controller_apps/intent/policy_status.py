"""Whether the installed plan honours an A1 policy."""

from collections import defaultdict
from collections.abc import Mapping

from controller_apps.intent.constraints import Constraints
from controller_apps.intent.overrides import radio_stations
from controller_apps.intent.plan_watts import PlanWatts
from controller_apps.intent.policies import EnergySavingPolicy, Policy, PolicyStatus, StandardPolicy, agreement_of
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario

_TOLERANCE_MBPS = 1e-3
_ENFORCED = PolicyStatus(enforce_status="ENFORCED")
_OUT_OF_SCOPE = PolicyStatus(enforce_status="NOT_ENFORCED", enforce_reason="SCOPE_NOT_APPLICABLE")
_CANNOT_BE_MET = PolicyStatus(enforce_status="NOT_ENFORCED", enforce_reason="STATEMENT_NOT_APPLICABLE")
_NOT_INSTALLED = PolicyStatus(enforce_status="NOT_ENFORCED", enforce_reason="OTHER_REASON")


def policy_status(
    policy: Policy,
    base: Scenario,
    wanted: Constraints,
    plan: Plan | None,
    short_mbps: Mapping[str, float],
    clock_s: float,
    radio_loads: Mapping[str, float] | None = None,
    polices_slices: bool = True,
    watts: PlanWatts | None = None,
) -> PolicyStatus:
    """`plan` is the one that the network holds for the `wanted` constraints, or None while it holds no such plan.

    `short_mbps` is each slice's load that is owed and not carried at present. On the radio model,
    `radio_loads` is each station's share of resource blocks in use. A maximum needs a network that `polices_slices`,
    and a target on energy the plan's `watts`.
    """
    name, terms = agreement_of(policy)
    obstacle = policy.obstacle if isinstance(policy, StandardPolicy) else None
    if isinstance(policy, EnergySavingPolicy):
        in_scope = policy.named_stations() <= {station.id for station in base.stations}
    else:
        in_scope = obstacle != "SCOPE_NOT_APPLICABLE" and (name is None or name in wanted.slices)
    if not in_scope:
        return _OUT_OF_SCOPE
    if obstacle or ("max_mbps" in terms and not polices_slices):
        return _CANNOT_BE_MET
    if plan is None:
        return _NOT_INSTALLED
    if name is not None:
        met = _sla_met(name, terms.get("guaranteed_mbps", 0.0), wanted, plan, short_mbps)
    elif isinstance(policy, EnergySavingPolicy):
        met = _saving_met(policy, base, plan, clock_s, radio_loads)
    else:
        met = isinstance(policy, StandardPolicy) and _standard_saving_met(policy, plan, watts)
    return _ENFORCED if met else _CANNOT_BE_MET


def _sla_met(name: str, guaranteed: float, wanted: Constraints, plan: Plan, short_mbps: Mapping[str, float]) -> bool:
    """The meters always hold the maximum. A guarantee within it is met if that much is served, or all that is asked."""
    most = wanted.slices[name].max_mbps
    if most is not None and guaranteed > most + _TOLERANCE_MBPS:
        return False
    served = sum(item.mbps for item in plan.allocations if item.slice == name)
    unserved = sum(item.mbps for item in plan.unserved if item.slice == name)
    return served >= min(guaranteed, served + max(unserved, short_mbps.get(name, 0.0))) - _TOLERANCE_MBPS


def _standard_saving_met(policy: StandardPolicy, plan: Plan, watts: PlanWatts | None) -> bool:
    """Every plan has the least power that the limits allow, so a target that it misses cannot be met."""
    if not plan.awake().keys() >= set(policy.awake):
        return False
    target = policy.target
    return target is None or (watts is not None and target.is_met(*watts.of(set(target.stations))))


def _saving_met(
    policy: EnergySavingPolicy, base: Scenario, plan: Plan, clock_s: float, radio_loads: Mapping[str, float] | None
) -> bool:
    awake = plan.awake()
    stations = radio_stations(base)
    if not policy.pinned(stations, clock_s) <= set(awake):
        return False
    headroom = policy.headroom(stations)
    if radio_loads:
        return all(radio_loads[name] <= 1 - share for name, share in headroom.items())
    load: dict[str, float] = defaultdict(float)
    for item in plan.allocations:
        load[item.station] += item.mbps
    channels = {channel.id: channel for channel in base.channels}
    return all(
        load[station.id] <= station.terms(channels[awake[station.id]])[0] * (1 - headroom[station.id]) + _TOLERANCE_MBPS
        for station in base.stations
        if station.id in awake and station.id in headroom
    )
