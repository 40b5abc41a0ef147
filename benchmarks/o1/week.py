"""Days of `auto` on the simulator, scored by what the simulator knows really happened."""

import tempfile
from pathlib import Path

from benchmarks.o1.simulation import Simulation
from benchmarks.tables import print_head, print_row
from planner.formats.radio_scenario import RadioScenario
from topologies.o1_simulator.air import Load, Truth


def run(scenario: RadioScenario, load: Load, days: float, period_s: int) -> None:
    """One row a day, and then the total. The controller polls once for each file, to save time."""
    print_head("Day", "Saved", "Unserved", "Unserved with all awake", "Sleeps", "Guard's wakes so far")
    daily, times = 86_400 // period_s, dict.fromkeys(("files_s", "poll_s", "period_s"), period_s)
    with tempfile.TemporaryDirectory() as name, Simulation(scenario, load, Path(name), **times) as sim:
        sleeps = 0
        for first in range(0, round(days * daily), daily):
            for _ in range(min(daily, round(days * daily) - first)):
                sim.periods(1)
            before, sleeps = sleeps, sum(entry.action == "asleep" for entry in sim.rig.journal.audit(10**7))
            print_row(
                first // daily + 1, *_figures(sim.truths[first : first + daily]), sleeps - before, sim.status.wakes
            )
        print_row("All", *_figures(sim.truths), sleeps, sim.status.wakes)
        metered = sim.status.metered
        true_kwh = sum(item.all_awake_w - item.power_w for item in sim.truths) * period_s / 3.6e6
        savings = f"{true_kwh:,.0f} true, {metered.metered_saved_kwh:,.0f} metered, {metered.modelled_saved_kwh:,.0f}"
        print(f"\n{len(scenario.stations):,} cells on {len(sim.fleet.nodes)} nodes. Saved kWh: {savings} modelled.")


def _figures(truths: list[Truth]) -> tuple[str, str, str]:
    def total(key: str) -> float:
        return sum(getattr(truth, key) for truth in truths)

    lost = (f"{total(key) / total('offered_mbps'):.3%}" for key in ("unserved_mbps", "all_awake_unserved_mbps"))
    return f"{1 - total('power_w') / total('all_awake_w'):.1%}", *lost
