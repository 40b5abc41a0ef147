"""How far the nodes' clock is behind the clock of the export, on which windows are tuned."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from planner.errors import InputError
from planner.importers.traffic.clocks import find_zone
from planner.vendor_files.dump import Dump
from planner.vendor_files.vendor import VendorFormat

_HALF_A_YEAR = timedelta(days=182)


class NodeClock(NamedTuple):
    """`note` says what was done or assumed."""

    behind_min: int
    note: str


def node_clock(
    network: tzinfo | None, node_zone: str | None, vendor: VendorFormat, dump: Dump | None, now: datetime
) -> NodeClock:
    """For a file that is loaded `now`. `network` is the export's zone, if that is known."""
    if node_zone is None and vendor.clock == "local":
        return NodeClock(0, "Times are written in the export's own time; --node-timezone names another zone.")
    try:
        node = find_zone(node_zone) or UTC
    except InputError as error:
        raise InputError(error.cause, "--node-timezone") from None
    source = ""
    if network is None and dump and dump.utc_offset:
        network = timezone(dump.utc_offset)
        source = f" The export is taken to be in {network}, like the dump's own date; --timezone names another zone."
    if network is None:
        return NodeClock(0, f"check: the nodes keep {node}, and the export's zone is unknown; give --timezone")

    def behind(moment: datetime) -> int:
        ours, theirs = (moment.astimezone(zone).replace(tzinfo=None) for zone in (network, node))
        return round((ours - theirs).total_seconds() / 60)

    minutes = behind(now)
    how = f"{abs(minutes)} minutes {'behind' if minutes > 0 else 'ahead of'}" if minutes else "today the same as"
    seasons = " Export again when the clocks change." if behind(now + _HALF_A_YEAR) != minutes else ""
    return NodeClock(minutes, f"Times are written in {node}, {how} the export's time.{source}{seasons}")
