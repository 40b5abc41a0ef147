"""The `greenran` command: its sub-commands, and exit codes for their errors."""

import io
import os
import sys
from typing import Annotated

import typer

from greenran.commands import (
    calibrate,
    compare,
    d2d,
    dashboards,
    doctor,
    emulation,
    export,
    generate,
    importing,
    o1,
    place,
    plan,
    remote,
    reproduce,
    run,
    schedule,
    tradeoff,
    trial,
)
from greenran.help_text import WholeSummaries
from greenran.output import say

app = typer.Typer(
    cls=WholeSummaries,
    help="Cut a mobile network's power bill: plan which stations sleep, run the plan in Mininet, watch the watts.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(plan.plan)
app.command()(plan.check)
app.command()(run.run)
app.command()(remote.status)
app.command()(remote.replan)
app.command()(remote.bills)
app.command()(dashboards.dashboards)
app.command(context_settings={"allow_interspersed_args": False})(emulation.cli)
app.command()(emulation.emulate)
app.command("exec", context_settings={"allow_interspersed_args": False})(emulation.execute)
app.command()(doctor.doctor)
app.command("import")(importing.import_sites)
app.command()(calibrate.calibrate)
app.command()(schedule.schedule)
app.command()(tradeoff.tradeoff)
app.command()(export.export)
app.command()(compare.compare)
app.add_typer(trial.app, name="trial")
app.add_typer(o1.app, name="o1")
app.add_typer(place.app, name="place")
app.command()(d2d.d2d)
app.add_typer(generate.app, name="generate")
app.add_typer(reproduce.app, name="reproduce")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"greenran {version('greenran')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. Bad input or a missing part exits with 2, a failed verification with 1."""
    # Work is spread over processes; threads inside the linear algebra would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # users' ids and JSON must get out under an ASCII locale too
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    from planner.errors import InputError, SetupError, VerificationError

    try:
        app(prog_name="greenran")
    except (InputError, SetupError, VerificationError) as error:
        say(f"greenran: {error}")
        sys.exit(1 if isinstance(error, VerificationError) else 2)
