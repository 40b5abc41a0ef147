"""The trial of whether packets go where the rules say, which a switch's cache of them can spoil."""

import random
import re
from pathlib import Path
from typing import NamedTuple

from benchmarks.live import Live, wait_until
from benchmarks.soak.changes import Figures
from controller_apps.intent.policies import ENERGY_SAVING
from controller_apps.openflow.compiler import DIRECTIONS, carried_meter
from planner.formats.documents import validate
from planner.formats.scenario import Scenario

_CHANGES_IN_A_ROW = 6
_SAMPLE_PACKETS = 256
_UNSURE_SHARE = 0.02  # of a sample's packets, those that may have passed just before or after it
# The large capacity of `b` slows the emulated traffic, so that an address sees no packet between two changes.
_TWO_STATIONS = {
    "version": 1,
    "name": "splits",
    "slices": [{"id": "red"}],
    "channels": [{"id": "one", "capacity_mbps": 100, "w_per_mbps": 2}],
    "radio": {"neighbor_range_m": 500, "interference_range_m": 0},
    "stations": [
        {"id": "a", "x_m": 0, "y_m": 0, "idle_w": 1000, "demand_mbps": {"red": 105}, "must_stay_on": True},
        {"id": "b", "x_m": 9, "y_m": 0, "idle_w": 1000, "overrides": {"one": {"w_per_mbps": 9, "capacity_mbps": 5900}}},
    ],
}


def splits(folder: Path, rounds: int = 30) -> Figures:
    """Two stations share one cell, and a changing headroom moves the border between them back and forth."""
    rng, errors = random.Random(1), []
    flags = ["--no-monitoring", "--time-limit", 0.05, "--period", 3600]
    with Live(folder, validate(_TWO_STATIONS, Scenario), flags) as live:
        for _ in range(rounds):
            for _ in range(_CHANGES_IN_A_ROW):
                policy = {"esConstraints": {"headroomPercent": rng.uniform(10, 90)}}
                live.call("PUT", f"/A1-P/v2/policytypes/{ENERGY_SAVING}/policies/room", policy)
            errors.append(_share_error(live))
        counts = live.settled_counts()
        return {
            "worst_share_error": max(errors),
            "cached_flows": 0 if live.emulation.describe()["flow_cache"] else _cached_in_userspace(live),
            "sent": counts["sent_packets"],
            "lost": counts["lost_packets"],
        }


def _cached_in_userspace(live: Live) -> int:
    [control] = live.emulation.folder.glob("ovs-vswitchd.*.ctl")
    shown = live.on("switches", "ovs-appctl", "-t", str(control), "dpctl/show").stdout
    [(datapath, flows)] = re.findall(r"^(\w+)@.*?flows: (\d+)", shown, re.DOTALL | re.MULTILINE)
    return int(flows) if datapath == "netdev" else 0


def _share_error(live: Live) -> float:
    """How far the first station's share of the packets is from the plan's, over a time with one plan in force.

    A1 answers before a slow replan has ended, and the controller may also replan by itself.
    """

    def under_one_plan() -> tuple[float] | None:
        if not live.at_rest():
            return None
        plan = live.get("plan")
        measured = _share_of_first(live)
        if not live.at_rest() or live.get("plan")["plan_id"] != plan["plan_id"]:
            return None
        loads = {item["station"]: item["mbps"] for item in plan["allocations"]}
        return (abs(measured - loads["a"] / sum(loads.values())),)

    [error] = wait_until(under_one_plan, "a sample under one plan", 300)
    return error


class _Reading(NamedTuple):
    """Both stations' packet counts at one moment. The first one's is known to within half of `unsure`."""

    first: float
    second: int
    unsure: int


def _share_of_first(live: Live) -> float:
    """The first station's share of the next packets. On a busy machine, readings are less sure and it takes more."""
    start = _read_both(live)

    def enough() -> _Reading | None:
        now = _read_both(live)
        packets = now.first + now.second - start.first - start.second
        return now if packets >= max(_SAMPLE_PACKETS, (start.unsure + now.unsure) / _UNSURE_SHARE) else None

    end = wait_until(enough, "packets", 300)
    first, second = end.first - start.first, end.second - start.second
    return first / (first + second)


def _read_both(live: Live) -> _Reading:
    """Switches are read in turn while packets flow, so the first is read both before and after the second.

    Only meters tell where packets went: port counters are worked out from the rules.
    """
    script = "for switch in bs0 bs1 bs0; do ovs-ofctl -O OpenFlow13 meter-stats $switch; echo END; done"
    answers = live.on("switches", "sh", "-e", "-c", script).stdout.split("END")[:-1]
    ours = "|".join(str(carried_meter(1, direction)) for direction in DIRECTIONS)
    pattern = rf"meter:(?:{ours}) .*?packet_in_count:(\d+)"
    before, second, after = (sum(map(int, re.findall(pattern, answer))) for answer in answers)
    return _Reading((before + after) / 2, second, after - before)
