"""What the switches really hold, read with Open vSwitch's own tools and none of the controller's code."""

import re
import time
from collections import defaultdict
from collections.abc import Callable
from ipaddress import IPv4Network
from pathlib import Path

from benchmarks.live import Live

_STEERING = re.compile(r"table=1,.*nw_(?:src|dst)=([\d./]+) actions=output:(\d+)")
_ADDRESSES = 64
_SHORTEST_READING_S = 4.0


def rule_faults(live: Live) -> list[str]:
    """How the switches differ from the installed plan."""
    plan, cells = live.get("plan"), [station["id"] for station in live.get("stations")]
    slices = {view["number"]: view["id"] for view in live.get("slices")}
    faults = [
        f"{name} is {'awake' if plan['stations'][name]['on'] else 'asleep'}, but its rules say otherwise"
        for number, name in enumerate(cells)
        if ("actions=" in live.ofctl("dump-flows", f"bs{number}")) != plan["stations"][name]["on"]
    ]
    planned: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for item in plan["allocations"]:
        planned[item["cell"], item["slice"]][item["station"]] = item["mbps"]
    for edge in ("air", "core"):
        steered: dict[tuple[str, str], dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for prefix, port in _STEERING.findall(live.ofctl("dump-flows", edge)):
            network = IPv4Network(prefix)
            _, number, high, low = network.network_address.packed
            block = cells[(high * 256 + low) // _ADDRESSES], slices[number]
            steered[block][cells[int(port) - 1000]] += network.num_addresses
        for block, loads in planned.items():
            for station in {*loads, *steered[block]}:
                if abs(_ADDRESSES * loads.get(station, 0) / sum(loads.values()) - steered[block][station]) > 1:
                    faults.append(f"{edge} gives {station} {steered[block][station]} addresses of {block}")
    return faults


def forwarded_bytes(live: Live, station: int) -> tuple[float, int]:
    """A switch's age in seconds, and the bytes that it has sent towards the core."""
    port = live.ofctl("dump-ports", f"bs{station}", "2")
    [(sent, age_s)] = re.findall(r"tx pkts=\d+, bytes=(\d+).*duration=([\d.]+)s", port, re.DOTALL)
    return float(age_s), int(sent)


def forwarding_meter(live: Live) -> Callable[[], list[float]]:
    """Gives each station's mean Mbit/s from now on. The longer it runs, the less a stall of the machine shows."""
    kbps_per_mbps = live.get("traffic")["scale_kbps_per_mbps"]
    start = [forwarded_bytes(live, number) for number in range(len(live.get("stations")))]
    time.sleep(_SHORTEST_READING_S)

    def read() -> list[float]:
        rates_mbps = []
        for number, (start_s, start_bytes) in enumerate(start):
            now_s, now_bytes = forwarded_bytes(live, number)
            rates_mbps.append((now_bytes - start_bytes) * 8 / 1000 / kbps_per_mbps / (now_s - start_s))
        return rates_mbps

    return read


def counters(live: Live) -> dict[str, float]:
    """Every counter on /metrics but the process's own."""
    lines = (line.rpartition(" ") for line in live.request("GET", "/metrics").text.splitlines())
    return {name: float(value) for name, _, value in lines if re.match(r"greenran_(?!process)\w+_total\b", name)}


def solver_pids(live: Live) -> list[int]:
    """The controller's solver processes."""
    tasks = Path(f"/proc/{live.controller.pid}/task")
    children = [int(pid) for task in tasks.glob("*/children") for pid in task.read_text().split()]
    return [pid for pid in children if b"control.solver_pool" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def resident_mib(pid: int) -> float:
    """A process's resident memory."""
    [kib] = re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kib) / 1024
