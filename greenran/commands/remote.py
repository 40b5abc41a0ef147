"""`greenran status`, `replan` and `bills`: talking to a running controller."""

import csv
import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

import typer

from greenran.flags.tariff import with_tariff_flags
from greenran.output import STDOUT, OutputOption, check_outputs, show_table, write_output
from greenran.summaries.status import caveats, energy_line, saving_line, speed_rows

if TYPE_CHECKING:
    from dashboards.report.tariff import Tariff

UrlOption = Annotated[
    str, typer.Option("--url", envvar="GREENRAN_URL", metavar="URL", help="The controller's address.")
]
DEFAULT_URL = "http://127.0.0.1:8080"


def status(url: UrlOption = DEFAULT_URL, output: OutputOption = None) -> None:
    """Show a running controller's power and state.

    \b
    Example:
      greenran status --url http://127.0.0.1:8080
    """
    from greenran.client import call

    check_outputs(output)
    now = call(url, None, "GET", "status")
    write_output(output, json.dumps(now, indent=1) + "\n")
    switches = f"{now['switches_connected']} of {now['switches_total']} connected" if now["switches_total"] else "none"
    source = {"model": ", as modelled", "counters": ", by the counters"}.get(now.get("dropped_source"), "")
    rows = [
        ("network", now["name"] or "unnamed"),
        ("power", saving_line(now)),
        *speed_rows(now.get("radio")),
        *(("", line) for line in caveats(now)),
        ("load", f"{now['carried_mbps']:,.1f} of {now['offered_mbps']:,.1f} Mbit/s carried{source}"),
        ("energy", energy_line(now)),
        ("plan", f"{now['plan_id']}, {now['plan_status']}"),
        ("switches", switches),
    ]
    if not now.get("planner_on", True):
        rows.append(("planner", 'off; PUT /api/v1/planner with {"on": true} turns it on'))
    if now["unserved_mbps"]:
        rows.append(("unserved", f"{now['unserved_mbps']:,.1f} Mbit/s"))
    if held := now.get("held_demand"):
        rows.append(
            ("held", f"{held['mbps']:,.1f} Mbit/s in {held['cells']:,} cells; DELETE /api/v1/demand releases it")
        )
    if now["last_error"]:
        rows.append(("last error", now["last_error"]))
    rows += [(f"app {name}", fault) for name, fault in now.get("app_faults", {}).items()]
    show_table(rows, output=output)


def replan(
    url: UrlOption = DEFAULT_URL,
    algorithm: Annotated[str | None, typer.Option(metavar="A", help="As for `greenran plan`.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for the solver.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the steps and the watts; change nothing.")] = False,
    output: OutputOption = None,
) -> None:
    """Have a running controller replan now, and wait until the plan is installed.

    The token, if the controller has one, comes from GREENRAN_TOKEN. Exits with 1 if demand cannot be met.

    \b
    Example:
      greenran replan --algorithm joint --dry-run
    """
    from greenran.client import call
    from planner.errors import InputError

    check_outputs(output)
    if time_limit is not None and not 0 < time_limit < float("inf"):
        raise InputError(f"must be above 0, not {time_limit}", "--time-limit")
    token = os.environ.get("GREENRAN_TOKEN")
    body = {"algorithm": algorithm, "time_limit_s": time_limit}
    answer = call(url, token, "POST", "preview" if dry_run else "replan", body)
    now = call(url, None, "GET", "status")
    plan = answer["plan"] if dry_run else answer
    radio = answer["radio"] if dry_run else now.get("radio")
    write_output(output, json.dumps(plan, indent=1) + "\n")
    counts = {
        "stations_on": sum(state["on"] for state in plan["stations"].values()),
        "stations_total": len(plan["stations"]),
    }
    unserved_mbps = sum(item["mbps"] for item in plan["unserved"])
    changes = [step for step in plan["steps"] if step["kind"] in ("wake", "handover", "retune", "sleep")]
    rows = [
        ("plan", f"{plan.get('plan_id', 'not installed')}, by {plan['algorithm']}, {plan['status']}"),
        ("power", saving_line(plan | counts)),
        *speed_rows(radio),
        *(("", line) for line in caveats(now)),
        *([("unserved", f"{unserved_mbps:,.1f} Mbit/s")] if plan["status"] == "overloaded" else []),
        ("why", plan["detail"]),
        *((step["kind"], _some(step["stations"])) for step in changes),
    ]
    show_table(rows, output=output)
    if plan["status"] == "overloaded":
        raise typer.Exit(1)


@with_tariff_flags
def bills(
    url: UrlOption = DEFAULT_URL,
    *,
    tariff: "Tariff",
    csv_file: Annotated[Path | None, typer.Option("--csv", help="Write the table here as CSV.")] = None,
    output: OutputOption = None,
) -> None:
    """Show each slice's kWh, money and CO2 on a running controller.

    \b
    Example:
      greenran bills --price-per-kwh 0.31 --csv bills.csv
    """
    from greenran.client import call

    check_outputs(output, csv_file)
    total = call(url, None, "GET", f"bills?{urlencode(tariff.model_dump())}")
    parts = list(total["slices"].items())
    if total["no_slice"]["energy_kwh"]:
        parts.append(("(no slice)", total["no_slice"]))
    write_output(output, json.dumps(total, indent=1) + "\n")
    write_output(csv_file, _bills_csv(parts, tariff.currency))
    hours = "" if total["hours"] is None else f" in {total['hours']:,.2f} h"
    rows = [
        (name, f"{bill['energy_kwh']:,.3f}", f"{bill['cost']:,.2f}", f"{bill['co2_kg']:,.2f}")
        for name, bill in (*parts, (f"all{hours}", total))
    ]
    show_table(rows, ("slice", "kWh", tariff.currency, "kg CO2"), STDOUT if csv_file == STDOUT else output)


def _bills_csv(parts: list[tuple[str, dict[str, Any]]], currency: str) -> str:
    from planner.formats.spreadsheets import as_text

    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(("slice", "energy_kwh", "cost", "currency", "co2_kg"))
    for name, bill in parts:
        table.writerow((as_text(name), bill["energy_kwh"], bill["cost"], as_text(currency), bill["co2_kg"]))
    return text.getvalue()


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
