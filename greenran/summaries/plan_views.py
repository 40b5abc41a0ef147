"""What `plan` and `check` show on each model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from greenran.output import say, show_table
from greenran.summaries.plan import other_rule_note, plan_summary, range_description
from planner import Plan, Scenario, verify_plan
from planner.errors import InputError
from planner.models import model_of
from planner.notices import UPPER_LIMIT

if TYPE_CHECKING:
    from planner.formats.counters_scenario import CountersScenario
    from planner.formats.radio_scenario import RadioScenario

Checked = tuple[list[str], str]  # the faults, and the verdict if there are none
_HOLDS = "The plan holds."


@dataclass(frozen=True)
class ViewFlags:
    """What the user asked to see."""

    plot: Path | None
    geojson: Path | None
    why: Sequence[str] = ()
    fading_db: float | None = None
    draws: int = 0


@dataclass(frozen=True)
class PlanView:
    """`finish` follows a new plan's table. `check` shows a scenario, or verifies and shows a plan for it."""

    finish: Callable[[Scenario, Plan, ViewFlags], None]
    check: Callable[[Scenario, Plan | None, ViewFlags], Checked]
    refused_flags: tuple[str, ...] = ()
    uses_time_limit: bool = True


def view_of(scenario: Scenario, asked: ViewFlags) -> PlanView:
    """Raises `InputError` for a flag that the scenario's model cannot serve."""
    view = _VIEWS[model_of(scenario).name]
    given = {"--plot": asked.plot, "--geojson": asked.geojson, "--why": asked.why, "--fading": asked.fading_db}
    for name in filter(given.get, view.refused_flags):
        raise InputError("needs a radio scenario, as `greenran import --radio` makes", name)
    return view


def _finish_on_ranges(scenario: Scenario, result: Plan, asked: ViewFlags) -> None:
    if not result.unserved:
        say(UPPER_LIMIT)
    if asked.plot:
        from dashboards.maps.range_plan import save_plan_map

        save_plan_map(scenario, result, asked.plot)


def _check_on_ranges(scenario: Scenario, given: Plan | None, asked: ViewFlags) -> Checked:
    if given is None:
        show_table(range_description(scenario))
        return [], ""
    faults = verify_plan(scenario, given)
    if not faults:
        show_table(plan_summary(given, None, on_radio=False))
        _finish_on_ranges(scenario, given, asked)
    return faults, _HOLDS


def _finish_on_radio(scenario: Scenario, result: Plan, asked: ViewFlags) -> None:
    from greenran.summaries.radio import RadioReport
    from planner.radio.caveats import saving_caveats

    scenario = cast("RadioScenario", scenario)
    for caveat in saving_caveats(scenario):
        say(caveat)
    if asked.plot or asked.geojson:
        RadioReport(scenario, result).write_maps(asked.plot, asked.geojson)


def _check_on_radio(scenario: Scenario, given: Plan | None, asked: ViewFlags) -> Checked:
    from greenran.summaries.radio import RadioReport
    from planner.formats.plan_faults import naming_faults
    from planner.parallel.executor import usable_cores
    from planner.radio.speed_change import plan_service
    from planner.radio.verifier import Verifier

    scenario = cast("RadioScenario", scenario)
    if given is None:
        show_table(RadioReport(scenario, None).description())
        return [], ""
    if faults := naming_faults(scenario, given):
        return faults, ""
    report = RadioReport(scenario, given)
    answers = report.explanations(asked.why)
    verifier = Verifier(scenario, usable_cores())
    faults = verifier.faults(given)
    before = verifier.score(report.in_service)
    after = verifier.score(report.awake)
    del verifier  # the draws of fading need the memory
    if not faults:
        service = plan_service(before, after, report.sector_names, scenario.radio)
        show_table(plan_summary(given.model_copy(update={"service": service}), None, on_radio=True))
        print()
    verdict = report.show_service(before, after, asked.fading_db, asked.draws)
    for line in (*given.notes, *other_rule_note(given, scenario.radio), *answers, *report.caveats):
        print(line)
    report.write_maps(asked.plot, asked.geojson)
    return faults, verdict


def _finish_on_counters(scenario: Scenario, _result: Plan, _asked: ViewFlags) -> None:
    say(model_of(scenario).caveat())


def _check_on_counters(scenario: Scenario, given: Plan | None, asked: ViewFlags) -> Checked:
    from greenran.summaries.counters import check_counters

    return check_counters(cast("CountersScenario", scenario), given, list(asked.why)), _HOLDS


_VIEWS = {
    "range": PlanView(_finish_on_ranges, _check_on_ranges, ("--why", "--geojson")),
    "radio": PlanView(_finish_on_radio, _check_on_radio),
    "counters": PlanView(
        _finish_on_counters, _check_on_counters, ("--plot", "--geojson", "--fading"), uses_time_limit=False
    ),
}
