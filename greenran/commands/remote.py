"""`greenran status` and `greenran replan`: talking to a running controller."""

import json
import os
from typing import Annotated

import typer

from greenran.output import OutputOption, check_outputs, show_table, write_output
from greenran.summaries.status import caveats, energy_line, saving_line, speed_rows

UrlOption = Annotated[
    str, typer.Option("--url", envvar="GREENRAN_URL", metavar="URL", help="The controller's address.")
]
_URL = "http://127.0.0.1:8080"


def status(url: UrlOption = _URL, output: OutputOption = None) -> None:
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
    rows = [
        ("network", now["name"] or "unnamed"),
        ("power", saving_line(now)),
        *speed_rows(now.get("radio")),
        *(("", line) for line in caveats(now)),
        ("load", f"{now['carried_mbps']:,.1f} of {now['offered_mbps']:,.1f} Mbit/s carried"),
        ("energy", energy_line(now)),
        ("plan", f"{now['plan_id']}, {now['plan_status']}"),
        ("switches", switches),
    ]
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
    url: UrlOption = _URL,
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


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
