"""The longest time for which the control loop cannot react, while it drives many stand-in switches."""

import argparse
import asyncio
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

import requests

from benchmarks.live import unused_port
from benchmarks.stand_in_switches import StandInSwitch
from benchmarks.tables import print_head, print_row
from greenran.running.lifetime import allow_many_files
from topologies.addressing import AIR_DPID, CORE_DPID, station_dpid
from topologies.generators import country_scenario

_SCALE = 100
_PERIOD_S = 15
_IDLE_S = 10
# Runs the real command, with a timer on the control loop that notes each time that it fires late, and
# how much of that time the process spent computing. The rest went to other programs.
_WITH_A_PULSE = """
import asyncio, sys, time
from greenran.cli import main

log, make_loop = open(sys.argv.pop(1), "w", buffering=1), asyncio.new_event_loop

def new_event_loop():
    asyncio.new_event_loop = make_loop  # the control loop is the first
    loop = make_loop()
    def pulse(due, cpu_s):
        now, now_cpu_s = time.monotonic(), time.process_time()
        if due and now - due > 0.01:
            print(now, now - due, min(now - due, now_cpu_s - cpu_s), file=log)
        loop.call_later(0.005, pulse, now + 0.005, now_cpu_s)
    loop.call_soon(pulse, None, None)
    return loop

asyncio.new_event_loop = new_event_loop
main()
"""


async def _phases(url: str, port: int, stations: int, block_mbps: float) -> AsyncIterator[str]:
    """Takes the controller through each phase, and then yields its name."""

    async def call(method: str, path: str, body: object = None) -> Any:
        answer = await asyncio.to_thread(requests.request, method, f"{url}/api/v1/{path}", json=body, timeout=200)
        return answer.json() if answer.ok else None

    async def until(holds: Callable[[Any], bool]) -> None:
        async with asyncio.timeout(200):
            while True:
                await asyncio.sleep(0.5)
                try:
                    if (status := await call("GET", "status")) and holds(status):
                        return
                except requests.ConnectionError:
                    continue

    await until(lambda status: True)
    yield ""
    rate = block_mbps * _SCALE * 1000 / 8
    rates = {AIR_DPID: rate, CORE_DPID: rate} | {station_dpid(number): 20 * rate for number in range(stations)}
    serving = [asyncio.create_task(StandInSwitch(*item).serve(port)) for item in rates.items()]
    await until(lambda status: status["ready"])
    yield "Switches connect, and get the first rules"
    await asyncio.sleep(_PERIOD_S + 5)
    yield "Polls, an audit and a periodic replan"
    for algorithm, name in (("baseline", "All stations wake"), ("auto", "Most go back to sleep")):
        plan = await call("POST", "replan", {"algorithm": algorithm})
        yield name
    for task in serving[-stations // 10 :]:
        task.cancel()
    await until(lambda status: status["plan_id"] > plan["plan_id"] and not status["replanning"])
    yield "A tenth of the switches fail at once"


def _idle_stall_ms() -> float:
    """How late the machine wakes a process that does nothing but sleep."""
    late_s, ends = 0.0, time.monotonic() + _IDLE_S
    while (now := time.monotonic()) < ends:
        time.sleep(0.005)
        late_s = max(late_s, time.monotonic() - now - 0.005)
    return 1000 * late_s


async def _measure(folder: Path, stations: int, tree: Path) -> None:
    scenario = country_scenario(stations, 3, 1, load=0.6)
    (folder / "scenario.json").write_text(json.dumps(scenario.to_data()))
    block_mbps = sum(sum(station.demand_mbps.values()) for station in scenario.stations) / stations / 3
    http, openflow, log = unused_port(), unused_port(), folder / "late"
    flags = ["--port", http, "--switches", openflow, "--scale", _SCALE, "--period", _PERIOD_S, "--no-monitoring"]
    command = [sys.executable, "-c", _WITH_A_PULSE, log, "run", folder / "scenario.json", *flags]
    process = subprocess.Popen(list(map(str, command)), cwd=tree, stdout=subprocess.DEVNULL)
    try:
        print_head(f"{stations:,} stations, 3 slices", "Took, s", "Longest stall, ms", "Counting only CPU time, ms")
        started = 0.0
        async for name in _phases(f"http://127.0.0.1:{http}", openflow, stations, block_mbps):
            rows = [
                row for line in log.read_text().splitlines() if (row := list(map(float, line.split())))[0] > started
            ]
            if name:
                longest = (f"{1000 * max((row[column] for row in rows), default=0.01):.0f}" for column in (1, 2))
                print_row(name, f"{time.monotonic() - started:.1f}", *longest)
            started = time.monotonic()
    finally:
        process.send_signal(signal.SIGINT)
        await asyncio.to_thread(process.wait)


def main() -> None:
    """Print one row for each phase."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--tree", type=Path, default=Path(__file__).parents[1], help="The checkout to measure.")
    arguments = parser.parse_args()
    allow_many_files()
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(_measure(Path(folder), arguments.stations, arguments.tree))
    print_row("For comparison: an idle process", f"{_IDLE_S:.1f}", f"{_idle_stall_ms():.0f}", "0")


if __name__ == "__main__":
    main()
