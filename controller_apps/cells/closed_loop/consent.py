"""Who may put a cell to sleep: nobody (`advise`), a person (`approve`), or the controller itself (`auto`)."""

import secrets
from collections import deque
from collections.abc import Collection
from typing import Literal

from controller_apps.cells.audit import Cause
from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.closed_loop.proposals import Proposal, ProposalFigures
from controller_apps.cells.journal import Journal
from controller_apps.clock import stamp
from controller_apps.errors import ConflictError, NotFoundError
from planner.errors import quoted

Mode = Literal["advise", "approve", "auto"]
CONTROLLER = "controller"
_ANSWERS_KEPT = 100


class Consent:
    """Keeps the latest proposal. An open one stays as it is until it is answered or expires.

    An approval lasts `expiry_s` from the answer. It outlasts its proposal, as the next may come before the plan.
    """

    def __init__(self, mode: Mode, expiry_s: float, journal: Journal, clock: NetworkClock) -> None:
        self.mode = mode
        self.proposal: Proposal | None = None
        self.who = CONTROLLER  # on whose word cells go to sleep
        self._expiry_s = expiry_s
        self._journal = journal
        self._clock = clock
        self._expires_at_s = 0.0  # monotonic, as is the next
        self._approved_until_s = 0.0
        self._approved: set[str] = set()
        self._answered: deque[Proposal] = deque(maxlen=_ANSWERS_KEPT)

    def withheld(self, awake: Collection[str]) -> frozenset[str]:
        """Those of the awake cells that may not sleep."""
        self._expire_if_due()
        return frozenset() if self.mode == "auto" else frozenset(awake) - self._approved

    def used(self, tried: Collection[str], failed: Collection[str]) -> None:
        """These have had their sleep, and need a new approval for the next time."""
        self._approved -= set(tried)
        if tried and self.proposal and self.proposal.state == "approved":
            waiting = len(self._approved.intersection(self.proposal.sleep))
            parts = (
                f"{len(tried) - len(failed):,} cells were put to sleep.",
                f"The sleep of {len(failed):,} failed." if failed else "",
                f"{waiting:,} stay awake for now, by the newest counters." if waiting else "",
            )
            self._update(outcome=" ".join(filter(None, parts)))

    def propose(self, sleep: Collection[str], saving_w: float, figures: ProposalFigures) -> None:
        """Make a proposal, unless one is open or was rejected and has not run out. With no cells, there is none."""
        self._expire_if_due()
        last = self.proposal
        if last and last.state in ("open", "rejected") and self._clock.monotonic_s() < self._expires_at_s:
            return
        if not sleep:
            self.proposal = None if self.mode == "advise" else last
            return
        self._expires_at_s = self._clock.monotonic_s() + self._expiry_s
        self.proposal = Proposal(
            id=secrets.token_hex(4),
            state="advice" if self.mode == "advise" else "open",
            made_at=stamp(self._clock.now_s()),
            expires_at=stamp(self._clock.now_s() + self._expiry_s),
            sleep=tuple(sorted(sleep)),
            saving_w=saving_w,
            figures=figures,
        )
        is_repeated = last and last.state == "advice" and last.sleep == self.proposal.sleep
        if not is_repeated:
            self._note(Cause(CONTROLLER, "new counters"), "advise" if self.mode == "advise" else "propose")

    def answer(self, proposal_id: str, yes: bool, cause: Cause) -> Proposal:
        """Approve or reject the open proposal."""
        self._expire_if_due()
        if self.mode != "approve":
            raise ConflictError(f"the mode is {self.mode}; proposals are answered in the mode approve")
        for earlier in self._answered:
            if earlier.id == proposal_id:
                answer = f"{earlier.state} by {earlier.decided_by} at {earlier.decided_at}"
                raise ConflictError(f"the proposal was already {answer}: {earlier.reason}")
        if not self.proposal or self.proposal.id != proposal_id:
            raise NotFoundError(f"{quoted(proposal_id)} is not the latest proposal")
        if self.proposal.state != "open":
            raise ConflictError(f"the proposal is {self.proposal.state}")
        now_s = self._clock.now_s()
        self._note(cause, "approve" if yes else "reject")
        state = "approved" if yes else "rejected"
        self._update(state=state, decided_by=cause.who, decided_at=stamp(now_s), reason=cause.why)
        if yes:
            self._update(expires_at=stamp(now_s + self._expiry_s), outcome="No cell has been put to sleep yet.")
            self._approved |= set(self.proposal.sleep)
            self._approved_until_s = self._clock.monotonic_s() + self._expiry_s
            self.who = cause.who
        self._answered.append(self.proposal)
        return self.proposal

    def withdraw(self, why: str) -> None:
        """End the open proposal, and what is left of an approval."""
        self._end_approval(why)
        self._end_proposal(why)

    def _expire_if_due(self) -> None:
        if self._clock.monotonic_s() >= self._approved_until_s:
            self._end_approval("its time ran out")
        if self._clock.monotonic_s() >= self._expires_at_s:
            self._end_proposal("its time ran out")

    def _end_approval(self, why: str) -> None:
        if not self._approved:
            return
        unused = f"{len(self._approved):,} approved cells were not put to sleep"
        self._journal.note(Cause(CONTROLLER, why), "expire", f"the approval of {self.who}: {unused}")
        if self.proposal and self.proposal.state == "approved":
            self._update(outcome=f"The approval has ended ({why}), and {unused}.")
        self._approved = set()

    def _end_proposal(self, why: str) -> None:
        if self.proposal and self.proposal.state in ("open", "advice"):
            self._update(state="expired")
            self._note(Cause(CONTROLLER, why), "expire")

    def _update(self, **changes: str) -> None:
        assert self.proposal
        self.proposal = self.proposal.model_copy(update=changes)

    def _note(self, cause: Cause, action: str) -> None:
        assert self.proposal
        detail = f"proposal {self.proposal.id}: {len(self.proposal.sleep):,} cells, {self.proposal.saving_w:,.0f} W"
        self._journal.note(cause, action, detail)
