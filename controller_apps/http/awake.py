"""Choosing the awake stations oneself, and turning the planner off."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from controller_apps.http.rest import Now, Running
from planner.formats.documents import Flag, Id, Record
from planner.formats.plan import Plan

router = APIRouter(prefix="/api/v1")


class Awake(Record):
    """Who is awake, and who decides that."""

    stations: tuple[str, ...]
    planner_on: bool


class AwakeRequest(Record):
    """All the stations that are to be awake. The others sleep."""

    stations: Annotated[tuple[Id, ...], Field(fail_fast=True)]
    why: Annotated[str, Field(max_length=200)] = ""
    dry_run: Flag = False


class PlannerSwitch(Record):
    """While the planner is off, stations wake and sleep only on request."""

    on: Flag


@router.get("/awake")
async def awake(now: Now) -> Awake:
    """The stations that are awake or waking, and whether the planner is on."""
    return Awake(stations=tuple(view.id for view in now.stations if view.on), planner_on=now.status.planner_on)


@router.put("/awake")
async def put_awake(body: AwakeRequest, controller: Running) -> Plan:
    """Have exactly these stations awake, and turn the planner off. Answers when done, or 409 with the reason."""
    return await controller.call(lambda saver: saver.set_awake(body.stations, body.why, body.dry_run))


@router.put("/planner")
async def put_planner(body: PlannerSwitch, controller: Running) -> PlannerSwitch:
    """Turn the planner off, so that the awake stations stay as they are; or on, and replan."""
    await controller.call(lambda saver: saver.set_planner(body.on))
    return body
