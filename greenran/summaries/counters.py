"""What `check` shows of a scenario on the counters model."""

from collections.abc import Iterator, Sequence

import numpy as np

from greenran.output import show_table
from greenran.summaries.plan import other_rule_note, plan_summary
from planner.counters.explanation import why
from planner.counters.limits import CellLimits
from planner.errors import InputError, listed, quoted
from planner.formats.counters_scenario import CountersScenario
from planner.formats.plan import Plan
from planner.formats.plan_faults import naming_faults
from planner.models.counters.model import CountersSleepModel


def check_counters(scenario: CountersScenario, plan: Plan | None, names: Sequence[str]) -> list[str]:
    """Print the scenario, or the plan with an answer for each of these cells or sites. Returns the plan's faults."""
    model = CountersSleepModel(scenario)
    if plan is None:
        show_table(_description(model))
        return []
    if faults := naming_faults(scenario, plan):
        return faults
    answers = list(_answers(model, plan, names))
    faults = model.faults(plan)
    if not faults:
        worked_out = model.plan_of(model.state_of(plan.awake()), plan.out_of_service)
        shown = plan.model_copy(update={"service": worked_out.service, "baseline_w": worked_out.baseline_w})
        show_table(plan_summary(shown, None, on_radio=True))
    print(*plan.notes, *other_rule_note(plan, scenario.radio), *answers, model.caveat(), sep="\n")
    return faults


def _description(model: CountersSleepModel) -> Iterator[tuple[str, str]]:
    network, demand_mbps = model.network, model.demand_mbps().sum(axis=1)
    state = network.evaluate(np.ones(network.size, bool), demand_mbps)
    yield "Cells", f"{network.size:,}, in {len(network.sectors):,} sectors"
    yield "Must stay on", f"{network.must_stay_on.sum():,}"
    yield "Layers", listed([channel.id for channel in model.scenario.channels], 12)
    yield "Demand", f"{demand_mbps.sum():,.1f} Mbit/s"
    yield "Power", f"{state.power_w:,.0f} W"
    yield "Highest load", f"{state.shown_load.max():.2f}"
    yield "Mean speed", f"{state.speed_mbps:.1f} Mbit/s"


def _answers(model: CountersSleepModel, plan: Plan, names: Sequence[str]) -> Iterator[str]:
    stations, demand_mbps = model.scenario.stations, model.demand_mbps().sum(axis=1)
    awake = model.among(frozenset(plan.awake()))
    limits = CellLimits.of(model.network, demand_mbps, down=model.among(frozenset(plan.out_of_service)))
    for name in names:
        if not (cells := [j for j, station in enumerate(stations) if name in (station.id, station.site)]):
            raise InputError(f"the scenario has no station or site {quoted(name)}", "--why")
        for j in cells:
            is_pinned = awake[j] and stations[j].must_stay_on
            cause = "The scenario says must_stay_on." if is_pinned else why(limits, demand_mbps, awake, j).cause
            yield f"{quoted(stations[j].id)} {'is awake' if awake[j] else 'sleeps'}. {cause}"
