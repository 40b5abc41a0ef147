"""The app that measures demand and accounts for power."""

import asyncio
import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from types import MappingProxyType
from typing import Any

from os_ken.base.app_manager import OSKenApp

from controller_apps.clock import stamp
from controller_apps.control.deployment import Deployment
from controller_apps.events import EventDemandMeasured
from controller_apps.intent.constraints import Constraints, Demand, demand_of
from controller_apps.intent.overrides import Intent
from controller_apps.intent.plan_watts import PlanWatts
from controller_apps.intent.policies import Policy, PolicyStatus
from controller_apps.intent.policy_status import policy_status
from controller_apps.network.assignment import Assignment
from controller_apps.network.interface import Change, Health, Readings
from controller_apps.network.position import Position
from controller_apps.state.snapshot import HeldDemand, Snapshot, StationView, Status
from controller_apps.telemetry import holds
from controller_apps.telemetry.accounting import Account, Accountant
from controller_apps.telemetry.demand import DemandTracker
from controller_apps.telemetry.ledger import Ledger
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models import model_of
from planner.policy.switching import JOULES_PER_KWH


@dataclass(frozen=True)
class Moment:
    """The other apps' state at one instant."""

    position: Position
    assignment: Assignment
    intent: Intent
    wanted: Constraints
    health: Health
    plan: Plan
    plan_in_force: bool  # the network holds it, and it was made for the wanted constraints
    replanning: bool
    planner_on: bool
    last_error: str | None
    app_faults: dict[str, str]


class MonitorApp(OSKenApp):  # type: ignore[misc]
    """Keeps the demand, the watts and the totals.

    Other apps read `snapshot`, which is None until there is a first plan. Its `status`, `plan` and `scenario` are
    what the REST routes of those names give.
    """

    _EVENTS = (EventDemandMeasured,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = "monitor"
        self.snapshot: Snapshot | None = None
        self.readings = Readings()
        self.planned_demand: Demand = {}
        self.radio_alarm: str | None = None  # why the radio model calls for a replan
        self._errors_counted = 0
        self._plan_watts: PlanWatts | None = None

    def open(self, run: Deployment, intent: Intent) -> None:
        """Start from the declared demand and the stored totals. `adopt` must come before the first snapshot."""
        self._run = run
        self._model = model_of(run.base)
        self._caveats = (self._model.caveat(),)  # of the file, since pins come and go
        self.ledger = Ledger(run.store, run.clock, run.replay.speed if run.replay else 1.0)
        self.demand = DemandTracker(run.base, run.settings, run.store, run.network, run.clock, run.replay)
        self.demand.expect(self.demand.declared(intent))

    async def adopt(self, scenario: Scenario) -> None:
        """Account for the scenario of a newly installed plan."""
        run = self._run
        self._accountant = await asyncio.to_thread(
            Accountant, scenario, run.settings.headroom, run.network.has_switches
        )
        self._scenario, self.planned_demand = scenario, demand_of(scenario)

    async def poll(self, position: Position) -> None:
        """Read the network once. `demand.observe` takes the result."""
        self.readings = await self._run.network.read(position)

    async def note_push(self, before: Intent, intent: Intent, wanted: Constraints) -> None:
        """Take the demand that has just been pushed as true."""
        old, new = self.demand.declared(before), self.demand.declared(intent)
        if pushed := {block: new.get(block, 0.0) for block in old | new if old.get(block) != new.get(block)}:
            self.demand.expect(pushed)
            self._forget_traffic()
            self._scenario = await asyncio.to_thread(wanted.applied_to, self._run.base, self.demand.estimate())

    async def note_step(self, change: Change) -> None:
        """Count the stations that were switched, and the UEs that moved."""
        self.ledger.count_switching(change.waking | change.sleeping)
        if change.moves_load:
            self._forget_traffic()
            moved = await asyncio.to_thread(change.assignment.moved_addresses, change.old_assignment)
            self.ledger.count("handovers", moved)

    async def take_snapshot(self, now: Moment) -> Snapshot:
        """Renew `snapshot`, one call at a time. The energy drawn since the last one is stored first."""
        scenario = self._scenario
        plans = tuple(self.ledger.plans)
        clock_s = self.demand.clock_s()
        account = await asyncio.to_thread(
            self._accountant.account,
            now.position,
            now.assignment,
            now.wanted,
            self.demand.estimate(),
            self.readings,
            now.health.on_air,
        )
        self.radio_alarm = account.radio.alarm if account.radio else None
        self.ledger.count("openflow_errors", now.health.errors - self._errors_counted)
        self._errors_counted = now.health.errors
        await self.ledger.record(account)
        policies = await asyncio.to_thread(self._policies, now, account, clock_s)
        stations = await asyncio.to_thread(self._with_holds, account.stations, now, clock_s)
        self.snapshot = Snapshot(
            status=self._status(replace(account, stations=stations), now),
            scenario=scenario,
            plan=now.plan,
            plans=plans,
            stations=stations,
            slices=account.slices,
            unattributed_w=account.unattributed_w,
            totals=self.ledger.totals,
            history=tuple(self.ledger.history),
            policies=policies,
            notification_urls=now.intent.notification_urls,
            explain=account.explain,
            radio=account.radio.details if account.radio else None,
        )
        return self.snapshot

    def learn_margin(self) -> None:
        """Tell the forecast what the running plan does with the demand of the last snapshot."""
        assert self.snapshot
        status = self.snapshot.status
        too_slow_share = status.radio.too_slow_share if status.radio else 0.0
        self.demand.note_service(self.planned_demand, status.unserved_mbps, too_slow_share)

    def announce(self) -> None:
        """Send the present demand."""
        self.send_event_to_observers(EventDemandMeasured(MappingProxyType(self.demand.estimate())))

    def _forget_traffic(self) -> None:
        self.readings = replace(self.readings, carried_mbps={}, dropped_mbps={}, missing_mbps={})

    def _policies(self, now: Moment, account: Account, clock_s: float) -> dict[str, tuple[Policy, PolicyStatus]]:
        if not self._plan_watts or self._plan_watts.plan is not now.plan:
            self._plan_watts = PlanWatts(self._scenario, now.plan)
        status_of = partial(
            policy_status,
            base=self._run.base,
            wanted=now.wanted,
            plan=now.plan if now.plan_in_force else None,
            short_mbps=account.short_mbps,
            clock_s=clock_s,
            radio_loads={view.id: view.radio.load for view in account.stations if view.radio},
            polices_slices=self._run.network.polices_slices,
            watts=self._plan_watts,
        )
        return {name: (policy, status_of(policy)) for name, policy in now.intent.policies.items()}

    def _with_holds(self, views: tuple[StationView, ...], now: Moment, clock_s: float) -> tuple[StationView, ...]:
        run = self._run
        held = holds.by_station(
            holds.intent_holds(run.base, now.intent, clock_s),
            holds.network_holds(now.health, now.wanted.failed),
            holds.amendment_holds(now.plan),
            holds.minimum_time_holds(now.position, run.settings.min_awake_s, run.clock.unix_s()),
        )
        since = {name: stamp(changed_s) for name, changed_s in now.position.changed_at.items()}
        pins = {name: override.must_stay_on for name, override in now.intent.stations.items()}
        return tuple(
            view.model_copy(
                update={"holds": held.get(view.id, ()), "since": since.get(view.id), "pin": pins.get(view.id)}
            )
            for view in views
        )

    def _status(self, account: Account, now: Moment) -> Status:
        assert now.plan.plan_id
        health, totals = now.health, self.ledger.totals
        clock = datetime.fromtimestamp(self.demand.clock_s(), UTC).replace(tzinfo=None)
        return Status(
            name=self._run.base.name,
            ready=health.in_step and health.complete,
            power_w=account.power_w,
            baseline_w=account.baseline_w,
            stations_on=sum(view.on for view in account.stations),
            stations_total=len(account.stations),
            plan_id=now.plan.plan_id,
            plan_status=now.plan.status,
            offered_mbps=sum(view.offered_mbps for view in account.slices),
            carried_mbps=sum(view.carried_mbps for view in account.slices),
            dropped_mbps=sum(view.dropped_mbps for view in account.slices),
            unserved_mbps=max(_unplaced_mbps(now.plan, account), sum(account.short_mbps.values())),
            energy_kwh=totals.energy_j / JOULES_PER_KWH,
            saved_kwh=totals.saved_energy_j / JOULES_PER_KWH,
            counted_s=totals.counted_s,
            held_demand=_held_demand(now.intent),
            switches_connected=health.switches_connected,
            switches_total=health.switches_total,
            rules=health.rules,
            replanning=now.replanning,
            planner_on=now.planner_on,
            dropped_source=account.dropped_source,
            last_error=now.last_error,
            replay_time=clock.isoformat(timespec="minutes") if self._run.replay else None,
            model=self._model.name,
            caveats=self._caveats,
            algorithms=tuple(self._model.algorithms),
            radio=account.radio.status if account.radio else None,
            switch_faults=health.switch_faults,
            app_faults=now.app_faults,
        )


def _held_demand(intent: Intent) -> HeldDemand | None:
    cells = [loads for loads in intent.demand_mbps.values() if loads]
    if not cells:
        return None
    slices = sorted({name for loads in cells for name in loads})
    return HeldDemand(cells=len(cells), slices=tuple(slices), mbps=sum(sum(loads.values()) for loads in cells))


def _unplaced_mbps(plan: Plan, account: Account) -> float:
    """What the plan could not place, less any fall of the demand since it was made."""
    if not plan.unserved:
        return 0.0
    owed_mbps = sum(
        min(view.offered_mbps, math.inf if view.max_mbps is None else view.max_mbps) for view in account.slices
    )
    beyond_plan_mbps = round(owed_mbps - sum(item.mbps for item in plan.allocations), 6)
    return max(0.0, min(sum(item.mbps for item in plan.unserved), beyond_plan_mbps))
