"""`greenran o1`: read and switch real cells over NETCONF, or simulate them."""

import getpass
import json
import os
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.commands import o1_simulator
from greenran.output import STDOUT, OutputOption, check_outputs, say, show_table, write_output
from planner.errors import InputError, SetupError, VerificationError, quoted

if TYPE_CHECKING:
    from controller_apps.cells.applying import Changes
    from controller_apps.cells.audit import Cause
    from controller_apps.cells.switching import Switcher
    from controller_apps.o1.driver import NetconfDriver
    from controller_apps.o1.nodes import NodesFile

app = typer.Typer(
    help="Read and switch cells over O1, or simulate them.\n\n\b\nExample:\n  greenran o1 status --nodes nodes.yaml",
    no_args_is_help=True,
    rich_markup_mode=None,
)

ScenarioArgument = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A JSON or YAML scenario.")]
NodesOption = Annotated[
    Path, typer.Option("--nodes", metavar="FILE", help="The nodes file: addresses, keys and cells.")
]
StateOption = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder that records which cells greenran put to sleep.")
]
_LINES_SHOWN = 20
_NAMES_SHOWN = 8


@app.command()
def discover(
    scenario_file: ScenarioArgument,
    nodes_file: NodesOption,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the nodes file here; - is standard output.")
    ] = STDOUT,
) -> None:
    """Fill in a nodes file's cells from what the nodes hold.

    Lists the cells and stations that do not match. Nothing is written to a node. Exits with 1 if one cannot be read.

    \b
    Example:
      greenran o1 discover city.json --nodes addresses.yaml -o nodes.yaml
    """
    from controller_apps.o1 import discovery
    from controller_apps.o1.nodes import FILE_KEYS
    from planner.formats.scenario import read_scenario
    from planner.formats.yaml_writer import to_yaml

    check_outputs(output, inputs=[scenario_file, nodes_file])
    scenario = read_scenario(scenario_file)
    with _opened(nodes_file) as (nodes, driver):
        found = discovery.discover(nodes, driver, scenario)
    data = found.nodes.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    data |= found.nodes.model_dump(mode="json", exclude_unset=True, include={"dialects"})  # where null says something
    for access in (data.get("defaults", {}), *data["nodes"]):  # the new file may lie in another folder
        for key in access.keys() & set(FILE_KEYS):
            if not access[key].startswith("~"):
                access[key] = str((nodes_file.parent / access[key]).absolute())
    as_json = output and output.suffix.lower() == ".json"
    write_output(output, json.dumps(data, indent=1) + "\n" if as_json else to_yaml(data))
    matched = len(scenario.stations) - len(found.unmatched_stations)
    say(f"{matched:,} of {len(scenario.stations):,} stations have a cell.")
    for node, name, cause in found.unmatched_cells:
        say(f"Cell with no station: {name!r} on node {quoted(node)}: {cause}")
    for name in found.unmatched_stations:
        say(f"Station with no cell, which is never switched: {quoted(name)}")
    _exit_on_unreachable(found.unreachable)


@app.command()
def status(nodes_file: NodesOption, output: OutputOption = None) -> None:
    """Read which cells are on the air.

    Nothing is written to a node. Exits with 1 if one cannot be read; `on` is then null for its cells.

    \b
    Example:
      greenran o1 status --nodes nodes.yaml -o -
    """
    from controller_apps.cells.switching import survey

    check_outputs(output, inputs=[nodes_file])
    with _opened(nodes_file) as (nodes, driver):
        found = survey(driver)
    on = {"on": True, "off": False, "down": False}
    result = {
        "version": 1,
        "simulator": nodes.simulator is not None,
        "stations": {name: {"on": on.get(state)} for name, state in found.states.items()},
        "states": found.states,
        "unreachable": found.unreachable,
    }
    write_output(output, json.dumps(result, indent=1) + "\n")
    labels = {
        "on": "On the air",
        "off": "Switched off",
        "down": "Switched on, but not on the air",
        "missing": "Not on their node",
        "unreachable": "On a node that cannot be read",
    }
    rows = [
        (labels[state], f"{count:,}", "" if state == "on" else _some(sorted(found.in_state(state))))
        for state, count in Counter(found.states.values()).most_common()
    ]
    show_table(rows or [("The nodes file has no cells; `greenran o1 discover` finds them.",)], output=output)
    _exit_on_unreachable(found.unreachable)


@app.command()
def apply(
    scenario_file: ScenarioArgument,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for it.")],
    nodes_file: NodesOption,
    state_dir: StateOption,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Read the nodes, and show what would change.")] = False,
    why: Annotated[str | None, typer.Option(metavar="TEXT", help="The reason, for the audit trail.")] = None,
) -> None:
    """Verify a plan, and switch the cells to it.

    Cells wake first. Others sleep only once those are on the air, and stay asleep until `greenran o1 restore` or
    another plan. Exits with 1 if the plan does not hold, or a cell could not be switched.

    \b
    Example:
      greenran o1 apply city.json plan.json --nodes nodes.yaml --state-dir state --dry-run
    """
    from controller_apps.cells import applying, journal
    from controller_apps.cells.switching import survey
    from controller_apps.o1.connecting import open_switcher
    from planner import read_plan, read_scenario, verify_plan
    from topologies.state_folder import locked, state_folder

    scenario = read_scenario(scenario_file)
    plan = read_plan(plan_file)
    with ExitStack() as stack:
        nodes, driver = stack.enter_context(_opened(nodes_file, {station.id for station in scenario.stations}))
        if faults := verify_plan(scenario, plan):
            raise VerificationError(f"{plan_file}: the plan does not hold, so nothing was switched: {faults[0]}")
        if dry_run:
            folder = state_dir if (state_dir / journal.FILE_NAME).exists() else None
            switcher = stack.enter_context(open_switcher(nodes, driver, folder, access="read"))
            changes = applying.changes_for(switcher, plan, survey(driver), switcher.journal.claims(), {})
        else:
            cause = _cause(why or f"applied the plan {plan_file.name}")
            folder = stack.enter_context(state_folder(state_dir))
            stack.enter_context(locked(folder, "controller"))
            switcher = stack.enter_context(open_switcher(nodes, driver, folder))
            switcher.journal.resume(cause)
            switcher.journal.note(cause, "apply", plan_file.name)
            changes = applying.apply_plan(switcher, plan, cause)
    _show_changes(changes, dry_run)


@app.command()
def restore(nodes_file: NodesOption, state_dir: StateOption) -> None:
    """Wake every cell that greenran put to sleep, and no other.

    This needs no write to the state folder. A controller that is running in it is paused first. Exits with 1 if a
    cell is still asleep or does not come up, or if cells are off and the folder has lost its record.

    \b
    Example:
      greenran o1 restore --nodes nodes.yaml --state-dir state
    """
    from controller_apps.cells.switching import survey

    cause = _cause("restore")
    with ExitStack() as stack:
        nodes, driver = stack.enter_context(_opened(nodes_file))
        switcher = _recorded_in(state_dir, nodes, driver, stack)
        failures: dict[str, str] = {}
        unrecorded: set[str] | None = None  # the cells whose sleep the journal has lost; None is any
        if switcher:
            unrecorded = switcher.journal.last_seen_asleep() - switcher.journal.claims().keys()
            _pause_or_lock_out(switcher, state_dir, cause, stack)
            ours, failures = switcher.restore(cause)
            print(f"Woke {len(ours) - len(failures):,} of the {len(ours):,} cells that greenran had put to sleep.")
            if switcher.journal.problem and ours:
                say("The wakes could not be recorded. Restore again once the folder can be written.")
        unread = {switcher.node_of.get(name) for name in failures} if switcher else set()
        found = survey(driver, driver.nodes.keys() - unread)
    still_off = found.in_state("off")
    doubtful = still_off if unrecorded is None else still_off & unrecorded
    if others := sorted(still_off - doubtful):
        say(f"Left off, since the journal does not have them: {len(others):,} cells, {_some(others)}")
    if doubtful:
        _say_how_to_wake(sorted(doubtful), nodes_file)
    elif not switcher and not found.unreachable:
        say("No cell is switched off.")
    _exit_on_failures(failures)
    _exit_on_unreachable({} if switcher else found.unreachable)
    if doubtful:
        raise typer.Exit(1)


@app.command()
def wake(
    stations: Annotated[list[str], typer.Argument(metavar="STATION...", help="The ids of the stations.")],
    nodes_file: NodesOption,
) -> None:
    """Switch on the named cells, whoever switched them off.

    It is for when the state folder is lost, and needs none. Exits with 1 if a cell does not come up.

    \b
    Example:
      greenran o1 wake arena-1800 arena-2100 --nodes nodes.yaml
    """
    from controller_apps.o1.connecting import open_switcher

    cause = _cause("woken by name")
    with _opened(nodes_file) as (nodes, driver), open_switcher(nodes, driver, None) as switcher:
        if unknown := [name for name in stations if name not in switcher.node_of]:
            raise InputError(f"has no station {quoted(unknown[0])}", source=str(nodes_file))
        named = set(stations)
        cells = (cell for node in driver.nodes.values() for cell in node.cells if cell.station in named)
        switcher.journal.claim(dict.fromkeys(cells, ""), cause)
        failures = switcher.wake(named, cause)
    print(f"{len(named) - len(failures):,} of the {len(named):,} cells are on the air.")
    _exit_on_failures(failures)


@app.command()
def audit(
    state_dir: StateOption,
    last: Annotated[int, typer.Option(min=1, max=10**7, metavar="N", help="How many entries.")] = 50,
    station: Annotated[str | None, typer.Option(metavar="ID", help="Only entries about this station.")] = None,
    action: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only entries with this action, such as approve.")
    ] = None,
    output: OutputOption = None,
) -> None:
    """Show who switched which cell, and why.

    \b
    Example:
      greenran o1 audit --state-dir state --last 1000 -o audit.json
    """
    from controller_apps.cells import journal
    from controller_apps.cells.audit import AuditFilter
    from controller_apps.cells.clock import NetworkClock

    if not (path := state_dir / journal.FILE_NAME).exists():
        raise InputError("has no audit trail", source=str(state_dir))
    check_outputs(output, inputs=[path])
    with closing(journal.Journal(state_dir, NetworkClock(), access="wake")) as record:
        entries = record.audit(last, only=AuditFilter(tuple(action or ()), station))[::-1]
    listed = [item.model_dump(exclude={"stations"}) for item in entries]
    write_output(output, json.dumps({"version": 1, "entries": listed}, indent=1) + "\n")
    if not output:
        for item in entries:
            print(item.at, item.who, item.action, item.station or "-", f"({item.why})", item.detail, sep="  ")


app.command()(o1_simulator.simulate)
app.command()(o1_simulator.fault)


@contextmanager
def _opened(path: Path, stations: set[str] | None = None) -> Iterator[tuple["NodesFile", "NetconfDriver"]]:
    from controller_apps.errors import UnavailableError
    from controller_apps.o1.connecting import open_nodes
    from greenran.running.lifetime import allow_many_files

    allow_many_files()
    with open_nodes(path, stations) as (nodes, driver):
        if nodes.simulator:
            say("These nodes are greenran's simulator.")
        try:
            yield nodes, driver
        except UnavailableError as error:
            raise SetupError(str(error)) from None


def _recorded_in(state_dir: Path, nodes: "NodesFile", driver: "NetconfDriver", stack: ExitStack) -> "Switcher | None":
    """A switcher on the folder's journal. If that is missing, empty or damaged, says so and gives None."""
    from controller_apps.cells import journal
    from controller_apps.o1.connecting import open_switcher

    try:
        if os.path.exists(state_dir / journal.FILE_NAME):  # noqa: PTH110 (Path's raises if it may not look)
            switcher = stack.enter_context(open_switcher(nodes, driver, state_dir, access="wake"))
            if switcher.journal.claims() or switcher.journal.audit(1):
                return switcher
        say(f"No cell was woken: {state_dir} has no record of a sleep. Is it the folder that was used?")
    except InputError as error:
        say(f"No cell was woken: {error.source}: {error.cause}")
    return None


def _pause_or_lock_out(switcher: "Switcher", state_dir: Path, cause: "Cause", stack: ExitStack) -> None:
    from topologies.state_folder import locked

    try:
        stack.enter_context(locked(state_dir, "controller", wait_s=0.5))
    except SetupError:
        switcher.journal.pause(cause)
        if switcher.journal.problem:
            say("The controller that runs in this folder could not be paused; stop it, or it may sleep cells again.")
        else:
            say("The controller that runs in this folder is now paused; resume it on its page.")
    except InputError:
        return  # the folder cannot be written, so no controller can record a sleep in it either


def _say_how_to_wake(stations: list[str], nodes_file: Path) -> None:
    say(f"{len(stations):,} cells are switched off, and no record says whose they are. Wake those that are greenran's:")
    say(f"  {shlex.join(['greenran', 'o1', 'wake', '--nodes', str(nodes_file), '--', *stations])}")


def _cause(why: str) -> "Cause":
    from controller_apps.cells.audit import Cause, printable

    try:
        user = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        user = f"user {os.getuid()}"
    return Cause(f"{printable(user)} (command line)", printable(why))


def _show_changes(changes: "Changes", dry_run: bool) -> None:
    rows = [
        ("Would wake" if dry_run else "Woken", changes.wake),
        ("Would put to sleep" if dry_run else "Put to sleep", changes.sleep),
    ]
    if changes.unconfirmed:
        rows.append(("Switched off, with no state to confirm it", changes.unconfirmed))
    for reason in sorted(set(changes.left_awake.values())):
        rows.append((f"Left awake ({reason})", frozenset(k for k, v in changes.left_awake.items() if v == reason)))
    show_table((label, f"{len(names):,}", _some(sorted(names))) for label, names in rows)
    _exit_on_failures(changes.failures)


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:_NAMES_SHOWN]) + (", ..." if len(listed) > _NAMES_SHOWN else "")


def _exit_on_unreachable(nodes: Mapping[str, str]) -> None:
    _exit_with([f"Node {quoted(name)} {cause}" for name, cause in nodes.items()])


def _exit_on_failures(failures: Mapping[str, str]) -> None:
    _exit_with([f"Station {quoted(name)}: {cause}" for name, cause in sorted(failures.items())])


def _exit_with(problems: list[str]) -> None:
    if problems:
        more = [f"... and {len(problems) - _LINES_SHOWN:,} more"] if len(problems) > _LINES_SHOWN else []
        say("\n".join(problems[:_LINES_SHOWN] + more))
        raise typer.Exit(1)
