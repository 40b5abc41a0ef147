"""Planted coverage holes: how many does the guard undo within two reporting periods, and how often is it wrong?"""

import random
import tempfile
from collections import Counter
from datetime import datetime
from pathlib import Path

from benchmarks.o1.simulation import Simulation
from benchmarks.tables import print_head, print_row
from planner.formats.radio_scenario import RadioScenario
from topologies.o1_simulator.air import Load
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.reporting import PERIOD_S


def run(scenario: RadioScenario, load: Load, days: float, seeds: int) -> None:
    """After the first sleeps, every 15th of the capacity cells becomes a hole, as soon as it is awake."""
    print_head(
        "Seed", "Sleeps over a hole", "Undone within two periods", "By traffic", "Other sleeps", "Taken for holes"
    )
    for seed in range(seeds):
        capacity = [station.id for station in scenario.stations if not station.must_stay_on]
        planted = dict[str, float]()
        holes = random.Random(seed).sample(capacity, len(capacity) // 15)
        with (
            tempfile.TemporaryDirectory() as name,
            Simulation(scenario, load, Path(name), seed=seed, poll_s=900.0) as sim,
        ):
            for _ in range(round(days * 96)):
                sim.periods(1)
                for cell in set(holes) - planted.keys() - set(sim.status.asleep):
                    sim.fleet.set_fault(Fault.HOLE, cell)
                    planted[cell] = sim.rig.clock.now_s()
            counts = _count(sim.rig.journal.audit(10**7)[::-1], planted, scenario, load, sim.rig.clock.now_s())
        by_traffic = f"{counts['undone_mbps'] / max(counts['hole_mbps'], 1e-9):.0%}"
        print_row(seed, counts["holes"], counts["undone"], by_traffic, counts["others"], counts["wrong"])


def _count(audit, planted: dict[str, float], scenario: RadioScenario, load: Load, end_s: float) -> Counter:
    index = {item.id: i for i, item in enumerate(scenario.stations)}
    counts = Counter()
    open_holes = {}
    for entry in audit:
        at_s = datetime.fromisoformat(entry.at).timestamp()
        cell = entry.station
        if entry.action == "asleep" and at_s < planted.get(cell, float("inf")):
            counts["others"] += 1
        elif entry.action == "asleep" and at_s < end_s - 2 * PERIOD_S:
            mbps = load.at(at_s)[index[cell]]
            open_holes[cell] = at_s, mbps
            counts.update(holes=1, hole_mbps=mbps)
        elif entry.action == "awake" and cell in open_holes:
            since_s, mbps = open_holes.pop(cell)
            if at_s - since_s <= 2 * PERIOD_S:
                counts.update(undone=1, undone_mbps=mbps)
        elif (entry.who, entry.action) == ("guard", "awake") and at_s < planted.get(cell, float("inf")):
            counts["wrong"] += "did not reach" in entry.why
    return counts
