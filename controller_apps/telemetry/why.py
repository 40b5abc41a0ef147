"""One station's story: its state, who holds it, and what the model says of it."""

from collections.abc import Iterator
from datetime import datetime

from controller_apps.state.snapshot import Destination, Finding, Hold, Snapshot, StationView, Why
from planner.errors import quoted

_STATES = {
    "asleep": "sleeps",
    "waking": "is waking, and carries nothing yet",
    "failed": "cannot be used",
    "out_of_service": "is off",
}
_LEAST_SHARE = 0.005  # of a cell's traffic; less is rounding


def why(now: Snapshot, view: StationView) -> Why:
    """This tries a change on the model, so it is not for the control loop's thread."""
    finding = now.explain(view.id)
    destinations = () if view.state == "awake" else _destinations(now, view)
    sentences = [_state(view), *_traffic(view, destinations), finding.reason, *_speed(finding)]
    return Why(
        **dict(finding) | {"reason": " ".join(filter(None, sentences))},
        station=view.id,
        state=view.state,
        holds=view.holds,
        destinations=destinations,
    )


def _state(view: StationView) -> str:
    holds = "; ".join(map(_hold, view.holds))
    if view.state == "awake" and (fault := next((hold for hold in view.holds if hold.by == "fault"), None)):
        return f"{quoted(view.id)} was last seen on the air, but plans do without it: {_hold(fault)}."
    if view.state == "awake":
        awake = f"{quoted(view.id)} is awake, at a load of {_percent(view.load_share)}."
        return f"{awake} {holds[0].upper()}{holds[1:]}." if holds else awake
    return f"{quoted(view.id)} {_STATES[view.state]}{': ' if holds else ''}{holds}."


def _hold(hold: Hold) -> str:
    if not hold.until:
        return hold.reason
    return f"{hold.reason}, until {datetime.fromisoformat(hold.until):%-d %b %H:%M:%S} UTC"


def _destinations(now: Snapshot, view: StationView) -> tuple[Destination, ...]:
    takers = (
        Destination(station=other.id, share=view.carried_by[other.id], load=other.load_share)
        for other in now.stations
        if view.carried_by.get(other.id, 0.0) >= _LEAST_SHARE
    )
    return tuple(sorted(takers, key=lambda taker: -taker.share))


def _traffic(view: StationView, destinations: tuple[Destination, ...]) -> Iterator[str]:
    if view.state == "awake":
        return
    traffic = f"Its {sum(view.demand_mbps.values()):,.1f} Mbit/s"
    if not destinations:
        yield f"{traffic} find no station."
        return
    first, *others = destinations
    rest = f" ({_percent(first.share)}) and to {len(others)} more" if others else ""
    yield f"{traffic} go to {quoted(first.station)}{rest}."
    if (stranded := 1 - sum(view.carried_by.values())) >= _LEAST_SHARE:
        yield f"{_percent(stranded)} of that finds no station."


def _speed(finding: Finding) -> Iterator[str]:
    if finding.speed_mbps is not None and finding.baseline_speed_mbps:
        all_awake = f"{finding.baseline_speed_mbps:,.1f} with all awake"
        yield f"Its users get {finding.speed_mbps:,.1f} Mbit/s, against {all_awake}."


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"
