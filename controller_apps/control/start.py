"""Where the controller starts: from what the network holds, from the stored position, or with a first plan."""

import asyncio
import hashlib
from collections.abc import Mapping

from controller_apps.control.decision import as_found
from controller_apps.control.deployment import Deployment
from controller_apps.control.job import Decision
from controller_apps.control.replan_queue import Replan
from controller_apps.control.replanner import Replanner, labelled
from controller_apps.intent.constraints import Constraints, demand_in
from controller_apps.network.position import Position
from controller_apps.telemetry.demand import DemandTracker
from controller_apps.telemetry.ledger import Ledger
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario


async def starting_point(
    run: Deployment,
    stored: Position | None,
    found_awake: Mapping[str, str] | None,
    constraints: Constraints,
    ledger: Ledger,
    demand: DemandTracker,
    replanner: Replanner,
) -> tuple[Position, Plan, Scenario]:
    """The position, the last plan, and the scenario that it was made for. An edited scenario gets a new plan."""
    digest = hashlib.sha256(run.base.model_dump_json(exclude_defaults=True).encode()).hexdigest()
    plan = run.store.plan(ledger.next_plan_id() - 1)
    if stored and plan and stored.scenario_digest == digest and found_awake in (None, stored.channels):
        if not run.network.follows_declared:
            demand.expect(demand_in(plan))
        return stored, plan, stored.constraints.applied_to(run.base, demand_in(plan))
    if found_awake is None:
        detail = "the first plan for this scenario"
        decision = await replanner.decide(replanner.first_job(constraints, demand.prospect(constraints.slices)))
        assert decision
    else:
        detail = "the stations that were found awake"
        constraints = constraints.held_by(found_awake)
        scenario = constraints.applied_to(run.base, demand.estimate())
        found = await replanner.on_the_side(run.settings.time_limit_s, as_found, scenario, found_awake)
        decision = Decision(scenario, found, (), ())
    plan = labelled(decision, Replan({"start": detail}), ledger.next_plan_id())
    await ledger.add_plan(plan, plan.awake(), install_s=0.0)
    position = Position(
        scenario_digest=digest,
        constraints=constraints,
        channels=plan.awake(),
        serving=frozenset(plan.awake()),
        allocations=plan.allocations,
        changed_at={},
        plan_id=plan.plan_id,
    )
    await asyncio.to_thread(run.store.save, "position", position)
    return position, plan, decision.scenario
