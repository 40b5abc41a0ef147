"""Random faults, each followed by a restore: is every cell of ours awake, and every lock of others still there?"""

import asyncio
import multiprocessing
import os
import random
import signal
import tempfile
import time
from collections import Counter, defaultdict
from itertools import cycle, islice
from pathlib import Path
from unittest.mock import patch

from benchmarks.o1.bad_day import (
    BEFORE_THE_REPEATED_HOUR_S,
    CAPACITY_CELLS,
    CITY,
    LOOP_FAULTS,
    NETCONF_FAULTS,
    BadDay,
    random_day,
)
from benchmarks.o1.rig import MONDAY_S
from benchmarks.tables import print_head, print_row
from controller_apps.cells.audit import Cause
from controller_apps.o1.connecting import open_nodes, open_switcher
from planner.formats.yaml_writer import to_yaml
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.node import ADMINISTRATIVE
from topologies.o1_simulator.protocol import NetconfSession
from topologies.o1_simulator.ssh_server import USER, serving

_CAUSE = Cause("benchmark", "faults")
_SSH_FAULTS = ("kill -9", *NETCONF_FAULTS)
_REPEATED_HOUR = "repeated hour"
_LOOP_FAULTS = (*LOOP_FAULTS, _REPEATED_HOUR)
_MOST_LOSS = 0.01
_POLL_S = 450.0
_SETTLING_S = 60.0
_SPEED = 3000.0
_REQUESTS = 90  # somewhat fewer than one round makes, so that each fault strikes


def run(count: int, seed: int) -> None:
    """The faults of NETCONF strike real processes, over SSH. The others strike the closed loop, on virtual time."""
    rng = random.Random(seed)
    in_loop = count * len(_LOOP_FAULTS) // (len(_LOOP_FAULTS) + len(_SSH_FAULTS))
    with tempfile.TemporaryDirectory() as name:
        results = asyncio.run(_over_ssh(Path(name), count - in_loop, rng))
    losses = defaultdict(list)
    for kind in islice(cycle(_LOOP_FAULTS), in_loop):
        with tempfile.TemporaryDirectory() as name:
            losses[kind] += _in_the_loop(Path(name), kind, rng, results)
    print_head(
        "Fault", "Times", "Cells off", "Left asleep", "Locks of others", "Lifted", "Over 1 % lost", "Worst period"
    )
    for kind in (*_SSH_FAULTS, *_LOOP_FAULTS):
        figures = (results[kind, key] for key in ("times", "off", "asleep", "locks", "lifted"))
        bad_periods = f"{sum(loss > _MOST_LOSS for loss in losses[kind])} of {len(losses[kind])}"
        print_row(kind, *figures, *((bad_periods, f"{max(losses[kind]):.2%}") if losses[kind] else ("", "")))


def watchdog(days: int) -> None:
    """Random days of faults that overlap."""
    totals = Counter()
    for seed in range(days):
        with tempfile.TemporaryDirectory() as name:
            totals.update(random_day(Path(name), seed, steps=40, backlog_files=200))
    print_head("Runs", *(key.capitalize() for key in totals))
    print_row(days, *totals.values())


def _switch(folder: Path, first: list[str], second: list[str]) -> None:
    with open_nodes(folder / "quick.yaml") as (nodes, driver), open_switcher(nodes, driver, folder) as switcher:
        switcher.sleep(first, _CAUSE)
        switcher.wake(set(first) - set(second), _CAUSE)
        switcher.sleep(second, _CAUSE)


def _restore(folder: Path) -> None:
    with open_nodes(folder / "patient.yaml") as (nodes, driver), open_switcher(nodes, driver, folder) as switcher:
        switcher.restore(_CAUSE)


async def _over_ssh(folder: Path, count: int, rng: random.Random) -> Counter:
    started_s = time.time()
    results = Counter()
    fleet = Fleet(CITY, lambda: (time.time() - started_s) * _SPEED)
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__])
    async with serving(fleet.nodes.values()) as listening:
        (folder / "key").write_bytes(listening.client_key)
        for name, timeout_s in (("quick", 0.5), ("patient", 20)):
            data = {
                "version": 1,
                "simulator": {"speed": _SPEED, "start_s": 0, "started_at_s": started_s},
                "defaults": {"user": USER, "key_file": "key", "host_key": listening.host_key, "timeout_s": timeout_s},
                "nodes": fleet.entries(listening.ports),
            }
            (folder / f"{name}.yaml").write_text(to_yaml(data))
        number = 0
        while number < count:
            kind = _SSH_FAULTS[number % len(_SSH_FAULTS)]
            theirs = set(rng.sample(CAPACITY_CELLS, 3))
            fleet.set_faults({Fault.LOCKED: theirs})
            child = processes.Process(target=_switch, args=(folder, *(rng.sample(CAPACITY_CELLS, 20) for _ in "ab")))
            if await _strike(child, kind, rng.randrange(_REQUESTS), fleet):
                number += 1
                results[kind, "times"] += 1
            fleet.set_faults({Fault.LOCKED: theirs})
            await asyncio.sleep(0.05)  # for the nodes to see that the connections are gone
            results[kind, "off"] += len(_off(fleet) - theirs)
            await asyncio.to_thread(_restore, folder)
            await asyncio.sleep(0.05)
            _count(results, kind, fleet, theirs)
            fleet.set_faults({})
    return results


async def _strike(child, kind: str, after_requests: int, fleet: Fleet) -> bool:
    """Run the child, and start the fault on all nodes just before that request is answered."""
    answer = NetconfSession._answer
    seen = iter(range(10**6))

    def counting(session, request):
        if next(seen) == after_requests:
            if kind == "kill -9":
                os.kill(child.pid, signal.SIGKILL)
            for name in fleet.nodes if isinstance(kind, Fault) else ():
                fleet.set_fault(kind, name)
        return answer(session, request)

    with patch.object(NetconfSession, "_answer", counting):
        child.start()
        await asyncio.to_thread(child.join)
    return next(seen) > after_requests


def _in_the_loop(folder: Path, kind: str, rng: random.Random, results: Counter) -> list[float]:
    """The fault lasts up to five periods, at a random time of day. Returns each period's loss."""
    is_autumn = kind == _REPEATED_HOUR
    with BadDay(folder, rng, BEFORE_THE_REPEATED_HOUR_S if is_autumn else MONDAY_S, poll_s=_POLL_S) as day:
        day.wait(rng.randint(2, 3) * _POLL_S)
        results[kind, "times"] += 1
        results[kind, "off"] += len(day.ours_off())
        day.begin(kind)
        day.wait(2 * _POLL_S)
        if kind == "clock set back":
            for cell in CAPACITY_CELLS:
                day.fleet.set_fault(Fault.SURGE, cell)
        day.wait((10 if is_autumn else rng.randint(1, 8)) * _POLL_S)
        if kind == Fault.PENDING_EDIT:  # a node that is written only through its candidate must wait for this
            day.end(kind)
        day.call(day.network.restore(_CAUSE))
        day.wait(_SETTLING_S)
        _count(results, kind, day.fleet, day.their_locks)
        return day.losses()


def _off(fleet: Fleet) -> set[str]:
    return {name for name, node in fleet.node_of.items() if not node.cells[name].on_air(node.now_s())}


def _count(results: Counter, kind: str, fleet: Fleet, theirs: set[str]) -> None:
    results[kind, "asleep"] += len(_off(fleet) - theirs)
    results[kind, "locks"] += len(theirs)
    results[kind, "lifted"] += sum(fleet.node_of[name].running[name, ADMINISTRATIVE] != "LOCKED" for name in theirs)
