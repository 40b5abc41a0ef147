"""`greenran emulate`, `cli` and `exec`: running the Mininet network apart, and looking inside it."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.commands.run import ScenarioArgument, scenario_or_town
from greenran.flags.declaring import flag
from greenran.flags.emulation import EmulationFlags, with_emulation_flags
from planner.errors import InputError, SetupError

if TYPE_CHECKING:
    from topologies.emulation.control import Emulation

StateDirOption = Annotated[Path | None, flag("DIR", "The run's state folder. Needed only if several are running.")]


@with_emulation_flags
def emulate(
    state_dir: Annotated[Path, typer.Option(metavar="DIR", help="The folder that the controller will be given too.")],
    scenario: ScenarioArgument = None,
    controller_port: Annotated[int, typer.Option(min=1, max=65535, metavar="P", help="Its OpenFlow port.")] = 6653,
    *,
    emulation: EmulationFlags,
) -> None:
    """Run the Mininet network alone, so that the controller can be restarted while traffic flows.

    \b
    Example:
      sudo greenran emulate --state-dir state
      sudo greenran run --state-dir state --switches 6653
    """
    from greenran.running import launch

    launch.emulate(scenario_or_town(scenario), state_dir, controller_port, emulation)


def cli(
    command: Annotated[list[str] | None, typer.Argument(help="Run this one command, and leave.")] = None,
    state_dir: StateDirOption = None,
) -> None:
    """Open Mininet's prompt on the running network.

    Stations go by their ids. Leaving the prompt leaves the network running. It asks for sudo if it must.

    \b
    Examples:
      greenran cli
      greenran cli pingall
      greenran cli link mill core down
    """
    if os.geteuid() != 0 and shutil.which("sudo"):  # whose own PATH has no virtual environment
        os.execvp("sudo", ["sudo", sys.executable, "-B", "-P", "-m", "greenran", *sys.argv[1:]])
    with _running(state_dir) as emulation:
        line = emulation.prompt_command(command or ())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the prompt's
    code = subprocess.run(line, check=False).returncode
    if code == -signal.SIGKILL:  # as is every process in the namespaces when the emulator ends
        if sys.stdin.isatty():
            subprocess.run(["stty", "sane"], check=False)
        raise SetupError("the emulation has ended")
    raise typer.Exit(code)


def execute(
    node: Annotated[str, typer.Argument(help="ueN or serverN for slice number N, a host of yours, or `switches`.")],
    command: Annotated[list[str], typer.Argument(help="The program and its arguments.")],
    state_dir: StateDirOption = None,
) -> None:
    """Run a program inside a running emulation.

    \b
    Examples:
      sudo greenran exec ue1 ping -c 3 10.0.0.1
      sudo greenran exec switches ovs-ofctl -O OpenFlow13 dump-flows mill
    """
    with _running(state_dir) as emulation:
        line = emulation.command_on(node, command)
    os.execvp(line[0], line)


@contextmanager
def _running(state_dir: Path | None) -> Iterator["Emulation"]:
    """The emulation in this folder, or else the only one there is."""
    from topologies.emulation.control import Emulation, running_emulations

    if os.geteuid() != 0:
        raise SetupError("the emulation belongs to root: run this with sudo")
    folders = [state_dir] if state_dir else running_emulations()
    if not folders:
        raise SetupError("no emulation is running; start one with `make run` or `sudo greenran run`")
    if len(folders) > 1:
        raise InputError(f"several emulations are running, so name one: {', '.join(map(str, folders))}", "--state-dir")
    try:
        yield Emulation(folders[0])
    except OSError:
        cause = f"no emulation is running in {state_dir}" if state_dir else "the emulation is still starting"
        raise SetupError(cause) from None
