"""Days of `auto` on the simulator, scored by what the simulator knows really happened."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.o1.simulation import Simulation
from benchmarks.tables import print_head, print_row
from controller_apps.settings import Settings
from planner.formats.radio_scenario import RadioScenario
from planner.models import model_of
from planner.scheduling import ScheduleOptions
from planner.scheduling.deciding import DecisionTask, decide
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
        if days > 1:
            print_row("From day 2", *_figures(sim.truths[daily:]), "", "")
            print_row("Its backtest", f"{_backtest(scenario, load, days, period_s, sim.settings):.1%}", "", "", "", "")
        metered = sim.status.metered
        true_kwh = sum(item.all_awake_w - item.power_w for item in sim.truths) * period_s / 3.6e6
        savings = f"{true_kwh:,.0f} true, {metered.metered_saved_kwh:,.0f} metered, {metered.modelled_saved_kwh:,.0f}"
        print(f"\n{len(scenario.stations):,} cells on {len(sim.fleet.nodes)} nodes. Saved kWh: {savings} modelled.")


def _backtest(scenario: RadioScenario, load: Load, days: float, period_s: int, settings: Settings) -> float:
    """What a schedule says that the controller's policy saves after the first day. It knows no fading and no guard."""
    options = ScheduleOptions(
        min_awake_minutes=settings.min_awake_s / 60,
        min_asleep_minutes=settings.min_asleep_s / 60,
        effort=settings.effort,
    )
    assert options.policy() == settings.policy()
    model, daily = model_of(scenario), 86_400 // period_s
    wall_s = int(load.start_s) + period_s * np.arange(round(days * daily))
    load_mbps = np.array([load.at(time_s + period_s / 2) for time_s in wall_s])
    channels = decide(
        DecisionTask("forecast", model, options, period_s, wall_s, load_mbps, range(len(wall_s)))
    ).channels
    compared = list(zip(np.array(channels), load_mbps, strict=True))[daily:]
    power_w = sum(model.serve(channel, mbps).power_w for channel, mbps in compared)
    return 1 - power_w / sum(model.serve(model.all_awake(), mbps).power_w for _, mbps in compared)


def _figures(truths: list[Truth]) -> tuple[str, str, str]:
    def total(key: str) -> float:
        return sum(getattr(truth, key) for truth in truths)

    lost = (f"{total(key) / total('offered_mbps'):.3%}" for key in ("unserved_mbps", "all_awake_unserved_mbps"))
    return f"{1 - total('power_w') / total('all_awake_w'):.1%}", *lost
