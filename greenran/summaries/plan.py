"""The tables that `plan` and `check` print."""

from collections.abc import Iterator

from planner.errors import listed, quoted
from planner.formats.plan import Plan, PlanService
from planner.formats.radio_scenario import RadioSettings, rule_in_words
from planner.formats.scenario import Scenario


def range_description(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """The size of a scenario on the range model."""
    from planner.consolidation.model.colouring import wake_required
    from planner.consolidation.model.problem import Problem

    problem = Problem.from_scenario(scenario)
    wake_required(problem)
    yield "Stations", f"{problem.size:,}"
    yield "Channels", f"{len(scenario.channels):,}"
    yield "Slices", f"{len(scenario.slices):,}"
    yield "Demand", f"{problem.load_mbps.sum():,.1f} Mbit/s"
    yield "Neighbours", f"{len(problem.arc_cell) / problem.size - 1:,.1f} for each cell"
    yield "Interferers", f"{problem.conflicts.nnz / problem.size:,.1f} for each station"


def before_and_after(before: float, after: float, unit: str) -> str:
    """Such as "48.0 to 36.0 Mbit/s (-25 %)"."""
    change = f" ({100 * (after / before - 1):+z.0f} %)" if before else ""
    return f"{before:,.1f} to {after:,.1f} {unit}{change}"


def service_rows(service: PlanService) -> Iterator[tuple[str, str]]:
    """From all awake to the plan."""
    yield "Mean speed", before_and_after(service.baseline_speed_mbps, service.speed_mbps, "Mbit/s")
    worst = before_and_after(service.worst_sector_baseline_mbps, service.worst_sector_mbps, "Mbit/s")
    yield "Worst sector", f"{worst}, in {quoted(service.worst_sector)}"
    yield (
        "Efficiency",
        before_and_after(service.baseline_bits_per_joule / 1000, service.bits_per_joule / 1000, "kbit/J"),
    )
    rule = rule_in_words(service.min_speed_mbps, service.max_speed_loss, none="")
    yield (
        "Speed rule",
        f"each sector {rule}" if rule else "none: set one with --max-speed-loss or --min-speed",
    )


def other_rule_note(result: Plan, checked: RadioSettings) -> Iterator[str]:
    """A sentence, if the plan was made under another rule on speed than it is checked against."""
    made = result.service
    if made and (made.min_speed_mbps, made.max_speed_loss) != (checked.min_speed_mbps, checked.max_speed_loss):
        yield (
            f"The plan was made under another rule on speed. To check it against that one, add "
            f"--min-speed {made.min_speed_mbps:g} --max-speed-loss {made.max_speed_loss:g}."
        )


def plan_summary(result: Plan, previous: Plan | None, on_radio: bool) -> Iterator[tuple[str, str]]:
    """What the plan claims, and how it differs from the one before."""
    yield "Status", f"{result.status} ({quoted(result.algorithm)[1:-1]}, {result.solve_s:.2f} s)"
    yield "Awake", f"{len(result.awake()):,} of {len(result.stations):,} stations"
    yield "Power", f"{result.power_w:,.1f} W"
    yield "Baseline", f"{result.baseline_w:,.1f} W, with every station awake"
    if result.baseline_w and (on_radio or not result.unserved):
        yield "Saving", f"{100 * (1 - result.power_w / result.baseline_w):z.1f} %"
    if result.service:
        yield from service_rows(result.service)
    if result.lower_bound_w is not None and result.power_w:
        gap = 100 * (1 - result.lower_bound_w / result.power_w)
        yield "Lower bound", f"{result.lower_bound_w:,.1f} W: no plan saves more than a further {gap:z.2f} %"
    if previous is not None:
        before, after = previous.awake(), result.awake()
        retuned = sum(before[name] != after[name] for name in before.keys() & after.keys())
        yield "Changes", f"{len(after.keys() - before)} woken, {len(before.keys() - after)} asleep, {retuned} retuned"
    if result.unserved:
        cells = list(dict.fromkeys(item.cell for item in result.unserved))
        yield "Unserved", f"{sum(item.mbps for item in result.unserved):,.6g} Mbit/s in {listed(cells)}"
    if result.out_of_service:
        yield "Out of service", listed(result.out_of_service)
    if result.uncovered:
        yield "Uncovered", listed(result.uncovered)
