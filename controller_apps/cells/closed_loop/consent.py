"""Who may put a cell to sleep: nobody (`advise`), a person (`approve`), or the controller itself (`auto`)."""

import secrets
from collections.abc import Collection
from typing import Literal

from pydantic import Field

from controller_apps.cells.clock import NetworkClock, stamp
from controller_apps.cells.journal import Cause, Journal
from controller_apps.errors import ConflictError, NotFoundError
from planner.errors import quoted
from planner.formats.documents import Record

Mode = Literal["advise", "approve", "auto"]
ProposalState = Literal["advice", "open", "approved", "rejected", "expired"]
_CONTROLLER = "controller"


class Proposal(Record):
    """Cells that could sleep. Approval lets each sleep once, if a plan on the newest counters still wants that."""

    id: str
    state: ProposalState
    made_at: str
    expires_at: str
    sleep: tuple[str, ...]
    saving_w: float = Field(description="Against the cells that are awake now, by the model.")
    decided_by: str | None = None


class Consent:
    """Keeps the latest proposal. An open one stays as it is until it is answered or expires."""

    def __init__(self, mode: Mode, expiry_s: float, journal: Journal, clock: NetworkClock) -> None:
        self.mode = mode
        self.proposal: Proposal | None = None
        self._expiry_s, self._journal, self._clock = expiry_s, journal, clock
        self._expires_s = 0.0
        self._approved: set[str] = set()  # it outlasts its proposal, since the next may come before the plan does
        self._approved_until_s = 0.0
        self.who = _CONTROLLER  # on whose word cells go to sleep

    def withheld(self, awake: Collection[str]) -> frozenset[str]:
        """Those of the awake cells that may not sleep."""
        self._expire_if_due()
        return frozenset() if self.mode == "auto" else frozenset(awake) - self._approved

    def used(self, stations: Collection[str]) -> None:
        """These have slept, and need a new approval for the next time."""
        self._approved -= set(stations)

    def propose(self, sleep: Collection[str], saving_w: float) -> None:
        """Make a proposal, unless one is open or was rejected and has not run out. With no cells, there is none."""
        self._expire_if_due()
        now_s, last = self._clock.now_s(), self.proposal
        if last and last.state in ("open", "rejected") and now_s < self._expires_s:
            return
        if not sleep:
            self.proposal = None if self.mode == "advise" else last
            return
        self._expires_s = now_s + self._expiry_s
        self.proposal = Proposal(
            id=secrets.token_hex(4),
            state="advice" if self.mode == "advise" else "open",
            made_at=stamp(now_s),
            expires_at=stamp(self._expires_s),
            sleep=tuple(sorted(sleep)),
            saving_w=saving_w,
        )
        if not (last and last.state == "advice" and last.sleep == self.proposal.sleep):
            self._note(_CONTROLLER, "new counters", "advise" if self.mode == "advise" else "propose")

    def answer(self, proposal_id: str, yes: bool, cause: Cause) -> Proposal:
        """Approve or reject the open proposal."""
        self._expire_if_due()
        if self.mode != "approve":
            raise ConflictError(f"the mode is {self.mode}; proposals are answered in the mode approve")
        if not self.proposal or self.proposal.id != proposal_id:
            raise NotFoundError(f"{quoted(proposal_id)} is not the latest proposal")
        if self.proposal.state != "open":
            raise ConflictError(f"the proposal is {self.proposal.state}")
        self._note(cause.who, cause.why, "approve" if yes else "reject")
        changes = {"state": "approved" if yes else "rejected", "decided_by": cause.who}
        self.proposal = self.proposal.model_copy(update=changes)
        if yes:
            self._approved |= set(self.proposal.sleep)
            self._approved_until_s, self.who = self._expires_s, cause.who
        return self.proposal

    def withdraw(self, why: str) -> None:
        """End the open proposal, and what is left of an approval."""
        self._approved = set()
        if self.proposal and self.proposal.state in ("open", "advice"):
            self.proposal = self.proposal.model_copy(update={"state": "expired"})
            self._note(_CONTROLLER, why, "expire")

    def _expire_if_due(self) -> None:
        if self._clock.now_s() >= self._approved_until_s:
            self._approved = set()
        if self._clock.now_s() >= self._expires_s:
            self.withdraw("its time ran out")

    def _note(self, who: str, why: str, action: str) -> None:
        assert self.proposal
        detail = f"proposal {self.proposal.id}: {len(self.proposal.sleep):,} cells, {self.proposal.saving_w:,.0f} W"
        self._journal.note(Cause(who, why), action, detail)
