"""Who keeps each station awake or off the air, and until when."""

from collections import defaultdict
from collections.abc import Iterator

from controller_apps.clock import stamp
from controller_apps.intent.overrides import Intent, radio_stations
from controller_apps.intent.policies import EnergySavingPolicy, StandardPolicy
from controller_apps.network.interface import Health
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Hold
from planner.errors import quoted
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario

Holds = Iterator[tuple[str, Hold]]

_BY_SCENARIO = Hold(by="scenario", reason="the scenario says must_stay_on")
_PINNED = Hold(by="operator", reason="an operator has pinned it awake")
_OUT_OF_SERVICE = Hold(by="operator", reason="an operator has taken it out of service")
_BY_NETWORK = Hold(by="guard", reason="the network has it on the air, so plans keep it awake")
_NO_CONTACT = Hold(by="fault", reason="the controller has lost contact with it")
_NO_CONSENT = Hold(by="consent", reason="nobody has approved its sleep")


def by_station(*sources: Holds) -> dict[str, tuple[Hold, ...]]:
    """The holds of all sources, in their order."""
    holds: dict[str, tuple[Hold, ...]] = defaultdict(tuple)
    for source in sources:
        for name, hold in source:
            holds[name] += (hold,)
    return dict(holds)


def network_holds(health: Health, failed: frozenset[str]) -> Holds:
    """What the network reports. One that gives no reason for a station gets a general one."""
    yield from ((name, health.holds.get(name, _NO_CONTACT)) for name in failed)
    yield from ((name, health.holds.get(name, _BY_NETWORK)) for name in health.pinned - failed)
    yield from ((name, _NO_CONSENT) for name in health.needs_consent - health.pinned)


def intent_holds(base: Scenario, intent: Intent, clock_s: float) -> Holds:
    """What the scenario, operators and A1 policies ask for at this local time."""
    for station in base.stations:
        override = intent.stations.get(station.id)
        pin = override.must_stay_on if override else None
        if override and override.out_of_service:
            yield station.id, _OUT_OF_SERVICE
        if pin:
            yield station.id, _PINNED
        if station.must_stay_on and pin is not False:
            yield station.id, _BY_SCENARIO
    known = {station.id for station in base.stations}
    with_radio = radio_stations(base)
    for policy_id, policy in intent.policies.items():
        hold = Hold(by="policy", reason=f"the A1 policy {quoted(policy_id)} keeps it awake")
        if isinstance(policy, StandardPolicy):
            yield from ((name, hold) for name in policy.awake)
        if isinstance(policy, EnergySavingPolicy) and policy.named_stations() <= known:
            yield from ((name, hold) for name in policy.pinned(with_radio, clock_s))


def amendment_holds(plan: Plan) -> Holds:
    """Where greenran has overruled a user's algorithm in the installed plan."""
    for amendment in plan.amendments:
        wish, done = ("asleep", "awake") if amendment.action == "kept_awake" else ("awake", "asleep")
        reason = f"the plan of {plan.algorithm} had it {wish}, but greenran kept it {done}: {amendment.reason}"
        yield from ((name, Hold(by="greenran", reason=reason)) for name in amendment.stations)


def minimum_time_holds(position: Position, min_awake_s: float, now_s: float) -> Holds:
    """The stations that woke too lately for the controller to put them to sleep by itself."""
    for name, changed_s in position.changed_at.items():
        if name in position.serving and now_s < changed_s + min_awake_s:
            until = stamp(changed_s + min_awake_s)
            yield (
                name,
                Hold(by="minimum_time", reason="it woke lately, and stays awake for its minimum time", until=until),
            )
