"""What the control loop's tasks share, and how it is shown to everybody else."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from controller_apps.apps.isolation import AppFaults
from controller_apps.apps.monitor import Moment, MonitorApp
from controller_apps.apps.rules import RulesApp
from controller_apps.apps.slices import SlicesApp
from controller_apps.apps.stations import StationsApp
from controller_apps.control.deployment import Deployment
from controller_apps.control.job import Job
from controller_apps.control.operator_pins import OperatorPins
from controller_apps.control.replan_queue import Replan, ReplanQueue
from controller_apps.control.replanner import Replanner
from controller_apps.control.start import starting_point
from controller_apps.events import EventPlanInstalled
from controller_apps.intent.constraints import Constraints
from controller_apps.intent.overrides import Intent
from controller_apps.intent.policies import guaranteed_speed_mbps
from controller_apps.intent.translation import Translator
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Snapshot
from planner.errors import listed
from planner.formats.plan import Plan

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Apps:
    """The energy saver's contexts."""

    stations: StationsApp
    slices: SlicesApp
    monitor: MonitorApp
    rules: RulesApp
    app_faults: AppFaults


class LoopState:
    """Only the control loop changes it. `send` hands an event to the apps that listen to the energy saver."""

    intent: Intent
    wanted: Constraints  # what the intent, the time and the faults ask for at present
    plan: Plan  # the last that was installed whole
    planned_under: Constraints | None

    def __init__(self, run: Deployment, apps: Apps, send: Callable[[object], None]) -> None:
        self.run = run
        self.apps = apps
        self.send = send
        self.replanner = Replanner(run)
        self.operator = OperatorPins(run)
        self.snapshot: Snapshot | None = None
        self.queue = ReplanQueue()
        self.in_hand: Replan | None = None
        self.last_error: str | None = None
        self.retry_at = float("-inf")
        self.work_to_do = asyncio.Event()
        self.interrupt = asyncio.Event()  # the replan in hand should give way
        self.network_changed = asyncio.Event()
        self._publishing = asyncio.Lock()
        self._announced_plan: Plan | None = None

    async def start(self) -> None:
        """Connect, and make or resume the first plan."""
        run = self.run
        apps = self.apps
        monitor = self.apps.monitor
        stored_intent = run.store.load("intent", Intent) or Intent()
        self.intent = stored_intent.translated(Translator(run.base, run.settings.s_nssai))
        stored = run.store.load("position", Position)
        apps.rules.open(run)
        monitor.open(run, self.intent)
        found_awake = await run.network.open(run.store, self.network_changed.set)
        apps.slices.update(run.base, self.intent, stored.constraints.slice_numbers() if stored else {})
        clock_s = monitor.demand.clock_s()
        pinned = frozenset(self.operator.holds(stored, clock_s))
        wanted = self.intent.constraints(run.base, apps.slices.terms, clock_s, frozenset(), pinned)
        position, self.plan, scenario = await starting_point(
            run, stored, found_awake, wanted, monitor.ledger, monitor.demand, self.replanner
        )
        self.planned_under = position.constraints if position.plan_id else None
        await asyncio.to_thread(apps.stations.open, run, position)
        await monitor.adopt(scenario)
        await self.publish()
        await self.offer()
        self.work_to_do.set()

    def request(self, replan: Replan) -> None:
        """Queue a replan."""
        self.queue.add(replan)
        self.work_to_do.set()

    def request_and_watch(self, replan: Replan) -> asyncio.Future[Plan]:
        """Queue a replan. The future gets its plan, once that is installed."""
        installed: asyncio.Future[Plan] = asyncio.get_running_loop().create_future()
        replan.callers.append(installed)
        self.request(replan)
        return installed

    async def job(self, replan: Replan, constraints: Constraints) -> Job:
        """What a solver is to be asked for this replan, from where the network stands."""
        assert self.snapshot
        stations = self.apps.stations
        return await asyncio.to_thread(
            self.replanner.job,
            replan,
            constraints,
            self.apps.monitor.demand.prospect(constraints.slices),
            stations.position,
            stations.assignment,
            self.plan,
            self.snapshot.status.power_w,
        )

    def note_failure(self, message: str) -> None:
        """Show it in the status, and leave the network alone for one poll."""
        if message != self.last_error:
            _log.warning("%s", message)
        self.last_error = message
        self.retry_at = self.run.clock.monotonic_s() + self.run.settings.poll_s
        self.apps.monitor.ledger.count("replan_failures")

    def update_wanted(self) -> None:
        """Work out the constraints in force, and queue a replan if stations have failed or come back."""
        stations = self.apps.stations
        health = self.run.network.health()
        lost, back = ([], []) if health.obstacle else stations.note_failed(health.failed)
        self.apps.slices.update(self.run.base, self.intent, stations.position.constraints.slice_numbers())
        self.wanted = self.constraints(health.pinned | health.needs_consent)
        if lost:
            self.request(Replan({"station_failed": f"cannot use {listed(lost)}"}))
            self.interrupt.set()
        elif back:
            self.request(Replan({"station_returned": f"back in contact with {listed(back)}"}))

    def constraints(self, also_pinned: frozenset[str]) -> Constraints:
        """What a plan must obey now, if these stations are pinned too."""
        network = self.run.network
        stations = self.apps.stations
        clock_s = self.apps.monitor.demand.clock_s()
        pinned = also_pinned.union(self.operator.holds(stations.position, clock_s))
        slices = self.apps.slices.terms
        if not network.polices_slices:
            slices = {name: terms.model_copy(update={"max_mbps": None}) for name, terms in slices.items()}
        wanted = self.intent.constraints(self.run.base, slices, clock_s, stations.failed, pinned)
        if not network.polices_slices and (speed_mbps := guaranteed_speed_mbps(self.intent.policies.values(), slices)):
            wanted = wanted.model_copy(update={"min_speed_mbps": speed_mbps})
        efficiency = network.health().efficiency
        return wanted.model_copy(update={"efficiency": dict(efficiency)}) if efficiency else wanted

    async def offer(self) -> None:
        """Traffic flows for the slices that have rules, and that are not on their way out."""
        if self.run.network.health().in_step:
            installed = self.apps.stations.position.constraints.slice_numbers()
            staying = {name: number for name, number in installed.items() if name in self.wanted.slices}
            await self.apps.monitor.demand.offer(self.intent, staying)

    async def publish(self) -> None:
        """Renew the snapshot, and then send the events, so that their handlers read the state that they tell of."""
        apps = self.apps
        async with self._publishing:
            self.update_wanted()
            now = self._moment()
            self.snapshot = await apps.monitor.take_snapshot(now)
            apps.stations.show(self.snapshot.stations)
            apps.slices.show(self.snapshot.slices)
            if self._announced_plan or now.health.in_step:  # the first events wait until the network holds the plan
                apps.slices.announce()
                apps.stations.announce()
                if now.plan is not self._announced_plan:
                    self._announced_plan = now.plan
                    self.send(EventPlanInstalled(now.plan))

    def _moment(self) -> Moment:
        stations = self.apps.stations
        health = self.run.network.health()
        if held := self.operator.holds(stations.position, self.apps.monitor.demand.clock_s()):
            health = replace(health, pinned=health.pinned.union(held), holds=held | dict(health.holds))
        return Moment(
            position=stations.position,
            assignment=stations.assignment,
            intent=self.intent,
            wanted=self.wanted,
            health=health,
            plan=self.plan,
            plan_in_force=health.in_step and self.planned_under == self.wanted,
            replanning=bool(self.in_hand),
            planner_on=self.replanner.planner_on,
            last_error=self.last_error,
            app_faults=self.apps.app_faults.latest(),
        )
