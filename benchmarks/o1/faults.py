"""Random faults, each followed by a restore: is every cell of ours awake, and every lock of others still there?"""

import asyncio
import multiprocessing
import os
import random
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

from benchmarks.o1.simulation import Simulation, steady_load
from benchmarks.tables import print_head, print_row
from controller_apps.cells.journal import Cause
from controller_apps.o1.connecting import open_nodes, open_southbound
from planner.formats.yaml_writer import to_yaml
from topologies.generators import city_scenario
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.node import ADMINISTRATIVE
from topologies.o1_simulator.protocol import NetconfSession
from topologies.o1_simulator.ssh_server import USER, serving

_CAUSE = Cause("benchmark", "faults")
_CITY = city_scenario(48, 1, load=0.4)
_CAPACITY_CELLS = [station.id for station in _CITY.stations if not station.must_stay_on]
_KINDS = ("kill -9", Fault.DROP, Fault.REFUSE, Fault.LOSE, Fault.HELD_LOCK, Fault.UNREACHABLE)
_SPEED = 3000.0
_REQUESTS = 90  # somewhat fewer than one round makes, so that each fault strikes


def run(count: int, seed: int) -> None:
    """A seventh of the faults are late files, under the closed loop. The others strike real processes, over SSH."""
    rng, late = random.Random(seed), count // 7
    with tempfile.TemporaryDirectory() as name:
        results = asyncio.run(_over_ssh(Path(name), count - late, rng))
    with tempfile.TemporaryDirectory() as name:
        results += _late_files(Path(name), late, rng)
    print_head("Fault", "Times", "Cells off before the restore", "Ours left asleep", "Locks of others", "Lifted")
    for kind in (*_KINDS, Fault.LATE_FILES):
        print_row(kind, *(results[kind, key] for key in ("times", "off", "asleep", "locks", "lifted")))


def _switch(folder: Path, first: list[str], second: list[str]) -> None:
    with open_nodes(folder / "quick.yaml") as (nodes, sessions), open_southbound(nodes, sessions, folder) as south:
        south.sleep(first, _CAUSE)
        south.wake(set(first) - set(second), _CAUSE)
        south.sleep(second, _CAUSE)


def _restore(folder: Path) -> None:
    with open_nodes(folder / "patient.yaml") as (nodes, sessions), open_southbound(nodes, sessions, folder) as south:
        south.restore(_CAUSE)


async def _over_ssh(folder: Path, count: int, rng: random.Random) -> Counter:
    started_s, results = time.time(), Counter()
    fleet = Fleet(_CITY, lambda: (time.time() - started_s) * _SPEED)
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
            kind, theirs = _KINDS[number % len(_KINDS)], set(rng.sample(_CAPACITY_CELLS, 3))
            fleet.set_faults({Fault.LOCKED: theirs})
            child = processes.Process(target=_switch, args=(folder, *(rng.sample(_CAPACITY_CELLS, 20) for _ in "ab")))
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
    answer, seen = NetconfSession._answer, iter(range(10**6))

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


def _late_files(folder: Path, count: int, rng: random.Random) -> Counter:
    results = Counter()
    with Simulation(_CITY, steady_load(_CITY), folder, limits={"hold_awake_s": 900}) as run:
        for _ in range(count):
            theirs = set(rng.sample(_CAPACITY_CELLS, 3))
            run.fleet.set_faults({Fault.LOCKED: theirs})
            run.call(run.network.resume(_CAUSE))
            run.periods(2)
            run.fleet.set_faults({Fault.LOCKED: theirs, Fault.LATE_FILES: rng.sample(list(run.fleet.nodes), 2)})
            run.wait(rng.uniform(0, 3600))
            results[Fault.LATE_FILES, "times"] += 1
            results[Fault.LATE_FILES, "off"] += len(_off(run.fleet) - theirs)
            run.call(run.network.restore(_CAUSE))
            run.wait(60)
            _count(results, Fault.LATE_FILES, run.fleet, theirs)
    return results


def _off(fleet: Fleet) -> set[str]:
    return {name for name, node in fleet.node_of.items() if not node.cells[name].on_air(node.now_s())}


def _count(results: Counter, kind: str, fleet: Fleet, theirs: set[str]) -> None:
    results[kind, "asleep"] += len(_off(fleet) - theirs)
    results[kind, "locks"] += len(theirs)
    results[kind, "lifted"] += sum(fleet.node_of[name].running[name, ADMINISTRATIVE] != "LOCKED" for name in theirs)
