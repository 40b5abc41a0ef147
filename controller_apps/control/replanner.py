"""Turns a reason to replan into a job for a solver process, and runs it."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from controller_apps.control.decision import decide
from controller_apps.control.deployment import Deployment
from controller_apps.control.job import Decision, Job
from controller_apps.control.replan_queue import MAX_WAITING_REPLANS, Replan
from controller_apps.control.triggers import carries, has_shifted
from controller_apps.errors import BusyError
from controller_apps.intent.constraints import Constraints, Demand, demand_in
from controller_apps.network.assignment import Assignment
from controller_apps.network.position import Position
from controller_apps.telemetry.demand import Prospect
from planner.arrays import Floats
from planner.formats.plan import Plan, PlanStep
from planner.models import model_of
from planner.policy.state import PolicyInput
from planner.policy.switching import LONG_AGO_S, SwitchingRules

T = TypeVar("T")
_FAULT_LIMIT_S = 0.15
_TIE_BREAK_KWH = 0.001  # whoever asks for a replan wants the least power, and few changes only among equals


class Replanner:
    """One solve at a time for the network, and one at a time on the side for dry runs and D2D."""

    def __init__(self, run: Deployment) -> None:
        self.solving = False
        self.planner_on = run.settings.planner
        self._base, self._settings, self._clock, self._solvers = run.base, run.settings, run.clock, run.solvers
        self._model = model_of(run.base)
        self._policy = run.settings.policy()
        self._side = asyncio.Lock()
        self._side_callers = 0

    def first_job(self, constraints: Constraints, prospect: Prospect) -> Job:
        """The job for a network that has no plan yet."""
        model = self._model
        scenario = constraints.applied_to(
            self._base, {block: round(mbps, 6) for block, mbps in prospect.demand.items()}
        )
        present_mbps = np.array([sum(station.demand_mbps.values()) for station in scenario.stations], float)
        headroom = np.array([constraints.headroom.get(name, self._settings.headroom) for name in model.station_ids])
        given = PolicyInput(
            time_s=prospect.time_s,
            interval_s=prospect.interval_s,
            expected_mbps=_expected_mbps(prospect, present_mbps, model.margin),
            channel=None,
            age_s=np.full(len(present_mbps), LONG_AGO_S),
            headroom=np.maximum(headroom, model.own_headroom),  # a running network never passes the scenario's limit
            down=model.among(constraints.down_in(self._base)),
            history_mbps=prospect.history_mbps,
            present_mbps=present_mbps,
        )
        return Job(scenario, self._policy, given, constraints.failed, keeps_stations=not self.planner_on)

    def job(
        self,
        replan: Replan,
        constraints: Constraints,
        prospect: Prospect,
        position: Position,
        assignment: Assignment,
        plan: Plan,
        power_w: float,
    ) -> Job:
        """The job for a change from this position. `plan` is the last one, and draws `power_w`."""
        job, running = self.first_job(constraints, prospect), position.as_plan(plan)
        given = replace(job.given, channel=self._model.state_of(running.awake()), running=running)
        if not replan.asked_for:
            given = replace(given, age_s=self._ages_s(position))
        rules, search = job.policy.rules, job.policy.search
        if "request" in replan.reasons:  # whoever asks for a replan gets the planner's, even while that is off
            job = replace(job, choice=replan.choice, keeps_stations=False)
        if replan.reason == "station_failed":
            search = replace(search, algorithm="auto", time_limit_s=min(search.time_limit_s, _FAULT_LIMIT_S))
        if replan.reason == "request":
            rules = SwitchingRules(min_awake_s=0.0, min_asleep_s=0.0, switch_price_kwh=_TIE_BREAK_KWH)
        search = replace(
            search,
            algorithm=replan.algorithm or search.algorithm,
            time_limit_s=replan.time_limit_s or search.time_limit_s,
        )
        beat_w = None
        if replan.reason == "period" and _will_do(plan, assignment, constraints.admitted(prospect.demand)):
            beat_w = power_w * (1 - self._settings.hysteresis)
        return replace(job, policy=replace(job.policy, rules=rules, search=search), given=given, beat_w=beat_w)

    def _ages_s(self, position: Position) -> Floats:
        """A station that is on, but does not serve yet, is free to do either."""
        now, between = self._clock.unix_s(), position.channels.keys() - position.serving
        changed_at = {name: then for name, then in position.changed_at.items() if name not in between}
        return np.array([now - changed_at.get(name, now - LONG_AGO_S) for name in self._model.station_ids])

    async def decide(self, job: Job) -> Decision | None:
        """Run the job. Cancelling this kills its process."""
        self.solving = True
        try:
            verdict = await self._solvers.run(self._deadline_s(job.policy.search.time_limit_s), decide, job)
        finally:
            self.solving = False
        if job.policy.search.algorithm == self._policy.search.algorithm:
            self._policy = replace(self._policy, memory=verdict.memory)
        return verdict.decision

    async def preview(self, job: Job) -> Decision:
        """Run the job on the side."""
        verdict = await self.on_the_side(job.policy.search.time_limit_s, decide, job)
        assert verdict.decision
        return verdict.decision

    async def on_the_side(self, time_limit_s: float, function: Callable[..., T], *arguments: object) -> T:
        """Run a solver without holding up the network's replans."""
        if self._side_callers > MAX_WAITING_REPLANS:
            raise BusyError("too many solves are waiting; try again when they are done")
        self._side_callers += 1
        try:
            async with self._side:
                return await self._solvers.run(self._deadline_s(time_limit_s), function, *arguments)
        finally:
            self._side_callers -= 1

    def _deadline_s(self, time_limit_s: float) -> float:
        """When a solver counts as stuck. It allows for a busy machine, and for reading a large network."""
        return 2 * time_limit_s + 60 + len(self._base.stations) / 200


def labelled(decision: Decision, replan: Replan, plan_id: int | None) -> Plan:
    """The decision's plan, with why it was made and the steps to it."""
    return decision.plan.model_copy(
        update={
            "plan_id": plan_id,
            "reason": replan.reason,
            "detail": "; ".join((replan.reasons[replan.reason], *decision.notes))[:2000],
            "steps": tuple(PlanStep(kind=step.kind, stations=step.stations) for step in decision.steps),
        }
    )


def _expected_mbps(prospect: Prospect, present_mbps: Floats, margin: float) -> Floats:
    """The forecast has a margin of its own. Where a slice's maximum cuts the load, it cuts the forecast alike."""
    if prospect.forecast_mbps is None:
        return (present_mbps * (1 + margin))[None]
    next_mbps, later_mbps = prospect.forecast_mbps[0], prospect.forecast_mbps[1:]
    admitted = np.minimum(np.divide(present_mbps, next_mbps, out=np.ones_like(next_mbps), where=next_mbps > 0), 1)
    return np.vstack([present_mbps, later_mbps * admitted])


def _will_do(plan: Plan, assignment: Assignment, demand: Demand) -> bool:
    """Whether the installed plan could stay: it carries the load, or it was the best for much the same overload."""
    if not plan.unserved or plan.status != "overloaded":
        return carries(assignment, demand)
    return not has_shifted(demand_in(plan), demand)
