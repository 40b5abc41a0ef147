"""The routes of a run over O1: its state, proposals, the audit trail, and restore."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Request
from prometheus_client.core import Metric
from pydantic import BaseModel, Field

from controller_apps.cells.audit import AuditEntry, AuditFilter, Cause, printable
from controller_apps.cells.closed_loop.proposals import Proposal
from controller_apps.cells.closed_loop.view import O1Status, o1_metrics
from controller_apps.cells.network import SupervisedNetwork
from controller_apps.controller import Controller
from controller_apps.errors import NotFoundError
from controller_apps.http.rest import Now, Running
from planner.formats.documents import Record

router = APIRouter(prefix="/api/v1/o1")
MAX_AUDIT_PAGE = 10_000
_MOST_ACTIONS = 50
_UNREADY = ("unguarded", "journal", "clock", "stale")  # these kinds of notice, where they are critical


class Signature(BaseModel):
    """For the audit trail, which adds the caller's address. Both are made printable, and neither is checked."""

    by: Any = Field(default=None, description="Your name.")
    why: Any = Field(default=None, description="Your reason.")


class Restored(Record):
    """How a restore went."""

    woken: int
    failed: dict[str, str] = Field(description="Cells that are not on the air yet, and why. They are tried again.")


def metrics_of(controller: Controller) -> Iterable[Metric]:
    """What O1 adds to `/metrics`."""
    return o1_metrics(status) if (status := _status(controller)) else ()


def why_not_ready(controller: Controller) -> str | None:
    """What keeps the guard from its work, if anything."""
    notices = status.notices if (status := _status(controller)) else ()
    return next((item.cause for item in notices if item.kind in _UNREADY and item.severity == "critical"), None)


def _status(controller: Controller) -> O1Status | None:
    return controller.network.status if isinstance(controller.network, SupervisedNetwork) else None


async def _network(controller: Running) -> SupervisedNetwork:
    if not isinstance(controller.network, SupervisedNetwork):
        raise NotFoundError("this controller drives no O1 nodes; start it with --o1")
    return controller.network


async def _cause(request: Request, body: Annotated[Signature | None, Body()] = None) -> Cause:
    signed = body or Signature()
    address = request.client.host if request.client else "unknown"
    who = printable(str(signed.by or "")) or "somebody"
    return Cause(f"{who} (HTTP from {address})", printable(str(signed.why or "")) or "no reason was given")


Nodes = Annotated[SupervisedNetwork, Depends(_network)]
Signed = Annotated[Cause, Depends(_cause)]


@router.get("")
async def o1_status(controller: Running, _: Now) -> O1Status | None:
    """The mode, the nodes, the guard, the latest proposal and the score. It is null without `--o1`."""
    return _status(controller)


@router.post("/proposals/{proposal_id}/approve")
async def approve(proposal_id: str, controller: Running, network: Nodes, cause: Signed) -> Proposal:
    """Let the proposal's cells sleep. The plan that follows is made for the newest counters, and may sleep fewer."""
    return await controller.call(lambda _: network.answer(proposal_id, True, cause))


@router.post("/proposals/{proposal_id}/reject")
async def reject(proposal_id: str, controller: Running, network: Nodes, cause: Signed) -> Proposal:
    """Turn the proposal down. The next one comes once this one would have expired."""
    return await controller.call(lambda _: network.answer(proposal_id, False, cause))


@router.post("/restore")
async def restore(controller: Running, network: Nodes, cause: Signed) -> Restored:
    """Wake every cell that greenran put to sleep, and sleep none until `resume`. Answers once they are on the air."""
    ours, failures = await controller.call(lambda _: network.restore(cause))
    return Restored(woken=len(ours) - len(failures), failed=failures)


@router.post("/resume", status_code=204)
async def resume(controller: Running, network: Nodes, cause: Signed) -> None:
    """Let cells sleep again after a restore."""
    await controller.call(lambda _: network.resume(cause))


@router.get("/audit")
def audit(
    network: Nodes,
    limit: Annotated[int, Query(ge=1, le=MAX_AUDIT_PAGE)] = 100,
    before: Annotated[int | None, Query(ge=0, lt=2**63, description="Only entries with a lower id.")] = None,
    action: Annotated[list[str] | None, Query(max_length=_MOST_ACTIONS, description="Only these; repeatable.")] = None,
    station: Annotated[str | None, Query(description="Only entries about this station.")] = None,
    who: Annotated[str | None, Query(description="Only entries whose `who` has this in it.")] = None,
    since: Annotated[datetime | None, Query(description="Only entries from then on. UTC, unless it says.")] = None,
    until: Annotated[datetime | None, Query(description="Only entries up to then.")] = None,
    grouped: Annotated[bool, Query(description="Leave out the writes, and join runs of like entries.")] = False,
) -> list[AuditEntry]:
    """Who switched what and why, newest first. For the next page, give the last entry's id as `before`."""
    return network.journal.audit(limit, before, AuditFilter(tuple(action or ()), station, who, since, until, grouped))
