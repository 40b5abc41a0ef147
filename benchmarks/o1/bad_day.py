"""The closed loop on virtual time, with every fault that a bad day can bring, and a watchdog that it does not know.

The watchdog goes by the simulator's own state: which cells are off, and which nodes' files have been true.
"""

import json
import random
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.o1.rig import MONDAY_S, TEST
from benchmarks.o1.simulation import Simulation
from planner.radio.model import RadioModel
from topologies.generators import city_scenario
from topologies.generators.day import INTERVAL_S, synthetic_day
from topologies.o1_simulator.air import Load
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.node import ADMINISTRATIVE
from topologies.o1_simulator.reporting import CLOCK_ERROR_S, PERIOD_S

CITY = city_scenario(48, 1, load=0.7)
CAPACITY_CELLS = [station.id for station in CITY.stations if not station.must_stay_on]
ZONE = "Europe/Amsterdam"
BEFORE_THE_REPEATED_HOUR_S = datetime(2026, 10, 24, 23, 30, tzinfo=UTC).timestamp()
POLL_S = 300.0

FILE_FAULTS = (Fault.LATE_FILES, Fault.ZERO_COUNTERS, Fault.CLOCK_AHEAD)  # after these, no true counter comes
NODE_FAULTS = (
    *FILE_FAULTS,
    *(Fault.ZERO_VOLUME, Fault.NO_VOLUME, Fault.BACKLOG, Fault.PENDING_EDIT, Fault.IGNORE, Fault.BARE),
)
NETCONF_FAULTS = (Fault.DROP, Fault.REFUSE, Fault.LOSE, Fault.HELD_LOCK, Fault.UNREACHABLE)
MACHINE_FAULTS = ("full disk", "emptied journal", "deleted folder", "clock set back", "clock set forward", "renamed")
LOOP_FAULTS = (*NODE_FAULTS, Fault.OVERFLOW, *MACHINE_FAULTS)

_CHANCE_OF_ENDING = 0.45  # of each fault, at each step
_NEIGHBOUR_SHARE = 0.15  # of a sleeping cell's traffic
_GRACE_S = 2.5 * PERIOD_S + 2 * POLL_S  # the counters' life, and time to act
_CLOCK_STEPS_S = {"clock set back": -CLOCK_ERROR_S, "clock set forward": CLOCK_ERROR_S}
_DAY_MBPS = synthetic_day(CITY)[0].sum(axis=2)
_MODEL = RadioModel.from_scenario(CITY)


class BadDay(Simulation):
    """Another manager holds `their_locks` all the time. The files have local times with no offset."""

    def __init__(
        self, folder: Path, rng: random.Random, start_s: float = MONDAY_S, backlog_files: int = 20_000, poll_s=POLL_S
    ):
        self.rng = rng
        self.their_locks = set(rng.sample(CAPACITY_CELLS, 3))
        self.present = set()
        self._true_at_s = {}
        load = Load(np.roll(_DAY_MBPS, rng.randrange(len(_DAY_MBPS)), axis=0), start_s, INTERVAL_S)
        limits = {"hold_awake_s": 900, "timezone": ZONE}
        super().__init__(CITY, load, folder, seed=rng.randrange(1000), limits=limits, poll_s=poll_s, effort=6)
        self.radio.reference = np.array([name not in self.their_locks for name in _MODEL.station_ids])
        self.reporter.local = ZoneInfo(ZONE)
        self.reporter.backlog_files = backlog_files
        self._started_s = self.rig.clock.monotonic_s()
        self.fleet.set_faults({Fault.LOCKED: self.their_locks})

    def begin(self, fault: str) -> None:
        """Start a fault. One of the nodes strikes all of them, or some."""
        self.present.add(fault)
        nodes = list(self.fleet.nodes)
        if fault == Fault.OVERFLOW:
            self.fleet.set_fault(fault, self.rng.choice(list(self.fleet.node_of)))
        elif isinstance(fault, Fault):
            for node in self.rng.choice([nodes, self.rng.sample(nodes, 2)]):
                self.fleet.set_fault(fault, node)
        elif fault == "full disk":
            self.rig.journal._database.execute("PRAGMA query_only = ON")
        elif fault == "emptied journal":
            with suppress(FileNotFoundError):
                (self.rig.folder / "o1.db").write_bytes(b"")
        elif fault == "deleted folder":
            shutil.rmtree(self.rig.folder, ignore_errors=True)
        elif fault in _CLOCK_STEPS_S:
            self.rig.clock.error_s = _CLOCK_STEPS_S[fault]
        elif fault == "renamed":
            self._restart_with_new_names()

    def end(self, fault: str) -> None:
        """End a fault, and resume if it has paused the controller."""
        self.present.discard(fault)
        if isinstance(fault, Fault):
            for target in self.fleet.nodes if fault.is_of_node else self.fleet.node_of:
                self.fleet.set_fault(fault, target, present=False)
        elif fault == "full disk":
            self.rig.journal._database.execute("PRAGMA query_only = OFF")
        elif fault in _CLOCK_STEPS_S:
            self.rig.clock.error_s = 0.0
        self.call(self.network.resume(TEST))

    def ours_off(self) -> set[str]:
        """The cells that are off the air, and that the other manager has not locked."""
        return self.off() - self.their_locks

    def lifted_locks(self) -> set[str]:
        """Those of the other manager's that are gone."""
        settings = {name: self.fleet.node_of[name].running[name, ADMINISTRATIVE] for name in self.their_locks}
        return {name for name, value in settings.items() if value != "LOCKED"}

    def losses(self) -> list[float]:
        """For each period, the share of its traffic that was lost beyond that with none of our cells asleep."""
        return [(item.unserved_mbps - item.all_awake_unserved_mbps) / item.offered_mbps for item in self.truths]

    def watch(self, seconds: float) -> set[str]:
        """Let time pass. Returns the cells that slept with neither true counters of a neighbour nor an alert."""
        unwatched = set()
        for _ in range(round(seconds / POLL_S)):
            self.wait(POLL_S)
            self.rig.sent.clear()
            alerted = {*self.status.unguarded, *self.status.will_not_wake}
            unwatched |= self._unseen_sleepers() - {name.rstrip("'") for name in alerted}
        return unwatched

    def _unseen_sleepers(self) -> set[str]:
        now_s = self.rig.clock.monotonic_s()
        for name, node in self.fleet.nodes.items():
            if node.faults.isdisjoint(FILE_FAULTS) and not self.rig.clock.error_s:
                self._true_at_s[name] = now_s
        ids = _MODEL.station_ids
        true_at_s = np.array([self._true_at_s.get(self.fleet.node_of[name].id, self._started_s) for name in ids])
        off = self.off()
        shares = _MODEL.shares(np.array([name not in off for name in ids]))
        unseen_share = shares @ (now_s - true_at_s > _GRACE_S)
        return {
            name for name, share in zip(ids, unseen_share, strict=True) if share >= _NEIGHBOUR_SHARE
        } & self.ours_off()

    def _restart_with_new_names(self) -> None:
        """As after `kill -9`. Every station and node gets a prime behind its id."""
        if self.rig.journal.problem or self.present & {"emptied journal", "deleted folder"}:
            return  # a journal that is lost together with its process is a matter for `greenran o1 wake`
        text = json.dumps(self.base.to_data())
        for station in self.base.stations:
            text = text.replace(json.dumps(station.id), json.dumps(station.id + "'"))

        def rename(data: dict) -> None:
            for node in data["nodes"]:
                node["id"] += "'"
                for cell in node["cells"]:
                    cell["station"] += "'"

        self.rig.edit_nodes(rename)
        self.restart(type(self.base).model_validate_json(text))


def random_day(folder: Path, seed: int, steps: int, backlog_files: int) -> dict[str, int]:
    """Faults of every kind begin and end at random, several at a time. Then all end, and a restore follows."""
    rng = random.Random(seed)
    counts = dict.fromkeys(("faults", "cells asleep", "unwatched"), 0)
    with BadDay(folder, rng, backlog_files=backlog_files) as day:
        day.watch(PERIOD_S)
        for _ in range(steps):
            for fault in sorted(day.present):
                if rng.random() < _CHANCE_OF_ENDING:
                    day.end(fault)
            if (fault := rng.choice([*LOOP_FAULTS, *NETCONF_FAULTS, *FILE_FAULTS])) not in day.present:
                day.begin(fault)
                counts["faults"] += 1
            counts["cells asleep"] += len(day.ours_off())
            counts["unwatched"] += len(day.watch(rng.choice([1, 3, 6, 12]) * POLL_S))
        for fault in sorted(day.present):
            day.end(fault)
        day.call(day.network.restore(TEST))
        day.wait(POLL_S)
        return counts | {"left asleep": len(day.ours_off()), "locks lifted": len(day.lifted_locks())}
