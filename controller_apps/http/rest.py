"""The routes under /api/v1. Handlers read a snapshot, or hand the request to the energy saver."""

import asyncio
from enum import StrEnum
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Body, Depends, Path, Request, Response
from pydantic import Field

from controller_apps.controller import Controller
from controller_apps.errors import NotFoundError, UnavailableError
from controller_apps.intent.overrides import Intent, SliceSettings, StationOverride
from controller_apps.settings import MAX_TIME_LIMIT_S
from controller_apps.state.snapshot import (
    CoverageMap,
    PlanSummary,
    RadioStatus,
    SliceView,
    Snapshot,
    StationView,
    Status,
    Why,
)
from controller_apps.telemetry.why import why
from planner.errors import quoted
from planner.formats.counters_scenario import CountersScenario
from planner.formats.documents import Flag, Id, NonNegative, Record
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Scenario
from planner.solving import EVERY_ALGORITHM

router = APIRouter(prefix="/api/v1")
View = TypeVar("View", StationView, SliceView)


async def _controller(request: Request) -> Controller:
    controller: Controller = request.app.state.controller
    return controller


async def _snapshot(request: Request) -> Snapshot:
    return await (await _controller(request)).snapshot()


Running = Annotated[Controller, Depends(_controller)]
Now = Annotated[Snapshot, Depends(_snapshot)]
TimeLimit = Annotated[float, Field(strict=True, gt=0, le=MAX_TIME_LIMIT_S)]
Algorithm = StrEnum("Algorithm", {name: name for name in EVERY_ALGORITHM})  # type: ignore[misc]


class PreviewRequest(Record):
    """What is left out comes from the controller's settings."""

    algorithm: Algorithm | None = None
    time_limit_s: TimeLimit | None = None


class ReplanRequest(PreviewRequest):
    """What is left out comes from the controller's settings."""

    dry_run: Flag = False


class Preview(Record):
    """A plan that is not installed, and what users would get under it."""

    plan: Plan
    radio: RadioStatus | None = Field(description="Null on the range model.")
    after_plan_id: int = Field(description="The installed plan, from which its steps start.")


class SliceRequest(SliceSettings):
    """A slice's settings, and optionally its demand by cell."""

    demand_mbps: dict[Id, NonNegative] = Field(default_factory=dict)


class Packets(Record):
    """Counted end to end by sequence number. A packet is lost once it is 2 s overdue."""

    sent_packets: int
    received_packets: int
    lost_packets: int


class Traffic(Packets):
    """The emulation's packets since it started."""

    scale_kbps_per_mbps: float = Field(description="Emulated kbit/s for one planned Mbit/s.")
    slices: dict[str, Packets]


@router.get("/status")
async def status(now: Now) -> Status:
    """Power, baseline, stations awake, load, energy, switches and `last_error`."""
    return now.status


@router.get("/scenario", response_model_exclude_none=True)
def scenario(now: Now) -> CountersScenario | RadioScenario | Scenario:
    """The scenario with the overrides applied, and the demand that was last pushed or planned for."""
    return now.scenario


@router.get("/plan")
def plan(now: Now) -> Plan:
    """The installed plan, with its `plan_id`, `reason`, `detail` and `steps`."""
    return now.plan


@router.get("/plans")
async def plans(now: Now) -> tuple[PlanSummary, ...]:
    """Past plans and their reasons, newest first."""
    return now.plans


@router.get("/plans/{plan_id}")
def past_plan(plan_id: Annotated[int, Path(ge=0, lt=2**63)], controller: Running) -> Plan:
    """A past plan in full."""
    if found := controller.store.plan(plan_id):
        return found
    raise NotFoundError(f"plan {plan_id} is not in the history")


@router.get("/coverage")
def coverage(now: Now) -> CoverageMap:
    """A grid of the rate that the awake carriers offer; 0 where coverage is lost. Only on the radio model."""
    if not (now.radio and now.radio.coverage):
        raise NotFoundError(f"the {now.status.model} model has no map of coverage")
    return now.radio.coverage()


@router.get("/history")
async def history(now: Now) -> tuple[tuple[float, ...], ...]:
    """Rows of Unix time, power and baseline, for about the last hour."""
    return now.history


@router.post("/replan")
async def replan(controller: Running, body: Annotated[ReplanRequest | None, Body()] = None) -> Plan:
    """Replan at once, and answer when the plan is installed. A dry run only shows its steps and watts."""
    asked = body or ReplanRequest()
    algorithm = str(asked.algorithm) if asked.algorithm else None
    return await controller.call(
        lambda saver: (saver.preview if asked.dry_run else saver.replan)(algorithm, asked.time_limit_s)
    )


@router.post("/preview")
async def preview(controller: Running, now: Now, body: Annotated[PreviewRequest | None, Body()] = None) -> Preview:
    """A dry run's plan, with the load, coverage and users' speed that it would give. Nothing changes."""
    asked = body or PreviewRequest()
    algorithm = str(asked.algorithm) if asked.algorithm else None
    plan = await controller.call(lambda saver: saver.preview(algorithm, asked.time_limit_s))
    radio = await asyncio.to_thread(now.radio.status_with, plan.awake()) if now.radio else None
    return Preview(plan=plan, radio=radio, after_plan_id=now.status.plan_id)


@router.put("/demand")
async def put_demand(update: dict[Id, dict[Id, NonNegative]], controller: Running) -> dict[str, dict[str, float]]:
    """Set Mbit/s as `{cell: {slice: mbps}}`; the rest stays. Answers at once. An emulation then sends that traffic."""
    await controller.call(lambda saver: saver.change(lambda intent: intent.with_demand(controller.base, update), None))
    return update


@router.delete("/demand", status_code=204)
async def delete_demand(controller: Running) -> None:
    """Forget all pushed demand: the scenario's own, or the replay's, applies again."""
    await controller.call(lambda saver: saver.change(Intent.without_demand, None))


@router.get("/stations")
def stations(now: Now) -> tuple[StationView, ...]:
    """Each station's state, channel, power and load, who carries its cell, and 3GPP's `energySavingState`."""
    return now.stations


@router.get("/stations/{station_id:path}/why")
def station_why(station_id: str, now: Now) -> Why | StationView:
    """Why it is awake, or where its traffic went and at what speed; who holds it, and until when."""
    # A station whose own id ends in /why keeps its route.
    own_route = next((view for view in now.stations if view.id == f"{station_id}/why"), None)
    return own_route or why(now, _find(now.stations, station_id, "station"))


@router.get("/stations/{station_id:path}")
async def station(station_id: str, now: Now) -> StationView:
    """One station."""
    return _find(now.stations, station_id, "station")


@router.patch("/stations/{station_id:path}")
async def patch_station(station_id: str, patch: StationOverride, controller: Running) -> StationView:
    """Pin a station, take it out of service, or change its channels. `null` goes back to the scenario's value."""

    def edit(intent: Intent) -> Intent:
        return intent.with_station(controller.base, station_id, patch)

    await controller.call(
        lambda saver: saver.change(edit, "station_changed", f"station {quoted(station_id)} was changed")
    )
    return _find((await controller.snapshot()).stations, station_id, "station")


@router.get("/slices")
async def slices(now: Now) -> tuple[SliceView, ...]:
    """Each slice's offered, carried and dropped load, and its share of the power."""
    return now.slices


@router.get("/slices/{slice_id:path}")
async def one_slice(slice_id: str, now: Now) -> SliceView:
    """One slice."""
    return _find(now.slices, slice_id, "slice")


@router.put("/slices/{slice_id:path}", responses={201: {"model": SliceView}})
async def put_slice(slice_id: Id, body: SliceRequest, controller: Running, response: Response) -> SliceView:
    """Add an MVNO, or replace its settings. `demand_mbps` is by cell."""

    def edit(intent: Intent) -> Intent:
        settings = SliceSettings(**body.model_dump(exclude={"demand_mbps"}))
        demand = {cell: {slice_id: mbps} for cell, mbps in body.demand_mbps.items()}
        changed = intent.with_slice(controller.base, slice_id, settings, controller.network.most_slices())
        return changed.with_demand(controller.base, demand)

    before = await controller.call(lambda saver: saver.change(edit, "slice", f"slice {quoted(slice_id)} was set"))
    response.status_code = 200 if slice_id in before.present_slices(controller.base) else 201
    now = await controller.snapshot()
    if now.status.last_error and all(view.id != slice_id for view in now.slices):
        raise UnavailableError(f"the slice is stored, but not installed yet: {now.status.last_error}")
    return _find(now.slices, slice_id, "slice")


@router.delete("/slices/{slice_id:path}", status_code=204)
async def delete_slice(slice_id: str, controller: Running) -> None:
    """Remove an MVNO, with its rules and its traffic."""

    def edit(intent: Intent) -> Intent:
        return intent.without_slice(controller.base, slice_id)

    await controller.call(lambda saver: saver.change(edit, "slice", f"slice {quoted(slice_id)} was removed"))


@router.get("/traffic")
async def traffic(controller: Running, now: Now) -> Traffic:
    """Packets sent, received and lost, in all and by slice. Only with an emulation."""
    if not controller.emulation:
        raise NotFoundError("there is no emulation, so no packets are counted")
    try:
        counts: dict[str, Any] = await asyncio.to_thread(controller.emulation.counts)
    except OSError as error:
        raise UnavailableError(f"the emulation does not answer: {error}") from None
    by_slice = {
        view.id: counts["slices"][str(view.number)] for view in now.slices if str(view.number) in counts["slices"]
    }
    return Traffic(**counts | {"slices": by_slice})


def _find(views: tuple[View, ...], name: str, kind: str) -> View:
    for view in views:
        if view.id == name:
            return view
    raise NotFoundError(f"unknown {kind} {quoted(name)}")
