"""The edits of one node. Each holds the node's lock, reads, records, writes, and reads back.

A cell is claimed in the journal before it is put to sleep, and only if it is then switched on. The claim ends when the
cell is seen switched on under the lock, where no edit of an earlier session can still arrive or be rolled back.
"""

from collections.abc import Collection
from contextlib import suppress

from controller_apps.cells.journal import Cause, Claim, Journal, described
from controller_apps.errors import UnavailableError
from controller_apps.o1.netconf.objects import SWITCHES, Objects, setting
from controller_apps.o1.netconf.session import NodeSession, RefusedError
from controller_apps.o1.nodes import Control, Node

Failures = dict[str, str]  # the cause, by station

MISSING = "the node has no such cell"
LOCKED_BY_OTHERS = "somebody else has switched it off"
PAUSED = "sleeping is paused"
_LOST = "the node accepted the edit, but does not hold it"
_CANNOT_DRAIN = ("invalid-value", "bad-element", "operation-not-supported", "operation-failed")


def not_up(timeout_s: float) -> str:
    """Why a wake counts as failed though the node took the edit."""
    return f"it is not on the air after {timeout_s:g} s"


def put_to_sleep(
    node: Node, session: NodeSession, stations: Collection[str], journal: Journal, cause: Cause, drain: bool
) -> tuple[set[str], Failures]:
    """Switch cells off; with `drain`, only begin to, where the node can. Returns those that drain, and the failures."""
    switch, failures = SWITCHES[node.control], Failures()
    wanted = [
        Claim(cell.station, node.id, cell.switched_object(node.control) or "", node.control)
        for cell in node.cells
        if cell.station in stations
    ]
    with session.locked():
        held, ours = session.read([switch.classes]), journal.claims(stations)
        claims = []
        for claim in wanted:
            value = setting(held, claim.object, node.control)
            if ours.get(claim.station, claim) != claim:
                failures[claim.station] = "it is asleep under another name; restore it first"
            elif value is None or (value != switch.awake and claim.station not in ours):
                failures[claim.station] = LOCKED_BY_OTHERS if value else MISSING
            elif value != switch.asleep:
                claims.append(claim)
        if not claims:
            return set(), failures

        value, refusal = switch.draining if drain and switch.draining else switch.asleep, None
        while True:
            if not journal.claim(claims, value, cause):
                return set(), failures | {claim.station: PAUSED for claim in claims}
            held, refusal = _write(session, node.control, claims, value)
            if not (refusal and value == switch.draining and refusal.tag in _CANNOT_DRAIN):
                break
            value = switch.asleep

        after = {claim.station: setting(held, claim.object, node.control) for claim in claims}
        why_not = f"the node {refusal}" if refusal else _LOST
        journal.release((name for name in after if after[name] == switch.awake), cause, "failed", why_not)
        journal.note(cause, "asleep", {name: "" for name in after if after[name] == switch.asleep})
        failures |= {name: why_not for name in after if after[name] not in (value, switch.asleep)}
        return {name for name in after if after[name] == value != switch.asleep}, failures


def switch_on(session: NodeSession, stations: Collection[str], journal: Journal, cause: Cause) -> Failures:
    """Switch on those of the cells that are claimed. A journal that cannot be written does not stop it."""
    failures = Failures()
    with session.locked():
        ours = journal.claims(stations).values()
        for control in {claim.control for claim in ours}:
            switch = SWITCHES[control]
            held = session.read([switch.classes])
            claims = [claim for claim in ours if claim.control == control]
            off = [claim for claim in claims if setting(held, claim.object, control) not in (switch.awake, None)]
            with suppress(UnavailableError):
                found = (claim.station for claim in claims if claim not in off)
                journal.release(found, cause, "released", "it was switched on already, or no longer exists")
                journal.note(cause, "write", {claim.station: described(claim, switch.awake) for claim in off})
            lost = _write_awake(session, control, off)
            with suppress(UnavailableError):
                journal.release((claim.station for claim in off if claim.station not in lost), cause, "awake")
            failures |= lost
    return failures


def _write_awake(session: NodeSession, control: Control, claims: list[Claim]) -> Failures:
    if not claims:
        return {}
    awake = SWITCHES[control].awake
    held, refusal = _write(session, control, claims, awake)
    left = [claim for claim in claims if setting(held, claim.object, control) != awake]
    if refusal and len(claims) > 1:  # one cell that the node objects to must not keep the others asleep
        return {name: why for claim in left for name, why in _write_awake(session, control, [claim]).items()}
    return {claim.station: f"the node {refusal}" if refusal else _LOST for claim in left}


def _write(
    session: NodeSession, control: Control, claims: list[Claim], value: str
) -> tuple[Objects, RefusedError | None]:
    """A wake is never a confirmed commit: rolling it back would put the cell to sleep again."""
    switch = SWITCHES[control]
    try:
        return session.write(control, {claim.object: value for claim in claims}, value != switch.awake), None
    except RefusedError as error:
        return session.read([switch.classes]), error
