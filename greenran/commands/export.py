"""`greenran export`: thresholds for the base stations' own sleep feature, as a vendor's change file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags
from greenran.flags.policy import OperatorFlags
from greenran.flags.speed import MaxSpeedLossOption, MinSpeedOption, with_speed_rule
from greenran.flags.traffic import with_traffic_flags
from greenran.output import say
from planner.errors import InputError

if TYPE_CHECKING:
    from planner.formats.counters_scenario import CountersScenario
    from planner.importers import Traffic, TrafficOptions
    from planner.policy.operator import OperatorRules
    from planner.vendor_files.export import History

_HOUR_S = 3600


@with_traffic_flags
def export(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="As `greenran import --counters` wrote.")],
    *,
    traffic: Annotated[Path, flag("TABLE", "The KPI export to tune on: a week or more of hours.")],
    vendor: Annotated[str, flag("NAME", "ericsson, nokia, 3gpp, or a format file of your own.")],
    current: Annotated[Path | None, flag("DUMP", "A bulk CM or RAML dump, for names and old values.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Write the files into this folder.")
    ] = None,
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    allowed_hours: Annotated[
        str | None, flag("FROM-TO", "Windows lie within these hours, such as 23:00-06:00.")
    ] = None,
    keep_awake: Annotated[Path | None, flag("FILE", "Cells or sites that never sleep, one a line.")] = None,
    node_timezone: Annotated[
        str | None, flag("ZONE", "The nodes' zone. Default: UTC, and for Nokia that of the KPI export.")
    ] = None,
    traffic_options: "TrafficOptions",
) -> None:
    """Tune each sector's sleep window and load thresholds, and write a change file with its roll-back.

    The vendor's rule is replayed on the history under the speed rule. Its saving is printed beside today's, one
    setting for all sectors, and a free schedule. No file has been tried on a real system: review it first.

    \b
    Example:
      greenran export net.json --traffic kpi.xlsx --min-speed 15 --vendor nokia --current dump.xml -o change/
    """
    from datetime import UTC, datetime

    from greenran.summaries.thresholds import show_export
    from planner.formats.counters_scenario import CountersScenario
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic
    from planner.importers.traffic.clocks import find_zone
    from planner.models import model_of
    from planner.policy.operator import OperatorRules
    from planner.vendor_files.clocks import node_clock
    from planner.vendor_files.dump import read_dump
    from planner.vendor_files.export import plan_export
    from planner.vendor_files.vendor import format_text, parse_format
    from planner.vendor_files.writing import ChangeSet, check_folder, write_changes

    source = format_text(vendor)
    form = parse_format(source, vendor)
    operator = OperatorFlags(from_flags(OperatorRules, allowed_hours=allowed_hours), keep_awake, None)
    if output:
        check_folder(output, inputs=[scenario_file, traffic, current, keep_awake])
    scenario = read_scenario(scenario_file)
    if not isinstance(scenario, CountersScenario):
        cause = "thresholds are tuned on counters; make the scenario with `greenran import KPI_EXPORT --counters`"
        raise InputError(cause, source=str(scenario_file))
    scenario = with_speed_rule(scenario, min_speed, max_speed_loss)
    rules = operator.read(scenario)
    dump = read_dump(current, form.classes) if current else None
    table = read_traffic(traffic, scenario, traffic_options)
    for note in table.notes:
        say(note)
    now = datetime.now(UTC)
    zone = find_zone(traffic_options.timezone) or table.times[-1].tzinfo
    clock = node_clock(zone, node_timezone, form, dump, now)
    result = plan_export(scenario, _history(scenario, table, rules), form, dump, clock, now)
    show_export(result, form.title, model_of(scenario).caveat())
    if output is None:
        say("Nothing was written; -o FOLDER saves the files.")
        return
    names, earlier = write_changes(output, ChangeSet(result.listed, form, source))
    say(f"Wrote {', '.join(names)} in {output}." + (f" The earlier export is now in {earlier}." if earlier else ""))


def _history(scenario: "CountersScenario", table: "Traffic", rules: "OperatorRules") -> "History":
    import numpy as np

    from planner.models import model_of
    from planner.scheduling.observed import observed_sleep, with_traffic_given_back
    from planner.vendor_files.export import History

    model = model_of(scenario)
    asleep = observed_sleep(model, table)
    demand_mbps = with_traffic_given_back(model, table, asleep).mbps.sum(axis=2)
    allowed = np.array([rules.allows(hour * _HOUR_S, (hour + 1) * _HOUR_S) for hour in range(24)])
    return History(table, asleep, demand_mbps, allowed, model.among(frozenset(rules.keep_awake)))
