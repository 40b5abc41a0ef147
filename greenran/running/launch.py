"""Starts the parts of a run in order, says where they are, and stops them again."""

import gc
import io
import logging
import os
import socket
import sys
from collections.abc import Sequence
from concurrent.futures import wait
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from dashboards.monitoring import monitoring
from greenran.flags.emulation import EmulationFlags
from greenran.flags.tls import Tls
from greenran.output import say
from greenran.running.lifetime import allow_many_files, listen, local_address, stop_on_signals
from planner.errors import InputError, SetupError
from planner.formats.scenario import Scenario
from topologies import addressing
from topologies.emulation.control import Emulation, EmulatorProcess, emulation_obstacle
from topologies.emulation.layout import Layout
from topologies.emulation.scale import traffic_scale
from topologies.state_folder import locked, state_folder

if TYPE_CHECKING:
    from controller_apps.controller import Controller
    from controller_apps.settings import Settings
    from controller_apps.state.snapshot import Status
    from controller_apps.telemetry.replay import Replay
    from greenran.running.experiment import PreparedExperiment
    from greenran.running.o1_run import O1Run

_CHECK_S = 0.05


@dataclass(frozen=True)
class Wiring:
    """Where a run listens and keeps its state, and which switches it drives."""

    host: str
    port: int
    token: str | None
    state_dir: Path | None
    emulate: bool
    switches_at: tuple[str, int] | None  # switches that run apart connect here
    monitoring: bool
    prometheus_port: int | None = None
    emulation: EmulationFlags = field(default_factory=EmulationFlags)
    o1: "O1Run | None" = None
    tls: Tls = field(default_factory=Tls)


def run(
    scenario: Scenario,
    settings: "Settings",
    wiring: Wiring,
    replay: "Replay | None",
    apps: Sequence[type] = (),
    experiment: "PreparedExperiment | None" = None,
) -> None:
    """Run until a signal comes, or the experiment is over. `apps` are the user's own."""
    if wiring.emulate or wiring.switches_at:
        _check_addressable(scenario, wiring.emulate)
    if wiring.emulate and (obstacle := emulation_obstacle()):
        raise SetupError(obstacle)
    logging.basicConfig(format="greenran: %(message)s", level=logging.WARNING)
    if isinstance(sys.stdout, io.TextIOWrapper):  # what a user's app prints must reach a log file as it happens
        sys.stdout.reconfigure(line_buffering=True)
    allow_many_files()
    stop = stop_on_signals()
    with ExitStack() as stack:
        if experiment:
            stack.callback(experiment.report)
        http = stack.enter_context(listen(wiring.host, wiring.port, "--port"))
        openflow = _openflow_listener(wiring)
        if wiring.monitoring and wiring.prometheus_port:  # Prometheus would only say in its log that it is taken
            listen("127.0.0.1", wiring.prometheus_port, "--prometheus-port").close()
        folder = stack.enter_context(state_folder(wiring.state_dir))
        stack.enter_context(locked(folder, "controller"))
        emulator = emulation = None
        scale = wiring.emulation.scale or (traffic_scale(scenario) if openflow else 1.0)
        if wiring.emulate and openflow:
            say(f"Starting Mininet with {len(scenario.stations)} stations ...")
            emulator = EmulatorProcess(folder, _layout(scenario, wiring.emulation), openflow.getsockname()[1])
            stack.callback(emulator.stop)
            emulation = emulator.emulation
        elif openflow:
            emulation, scale = _emulation_apart(folder, scenario, scale)
            if experiment and experiment.needs_our_traffic and not emulation:
                raise InputError("on switches of your own a script can only change the policy", "--script")
        url = f"{'https' if wiring.tls.http else 'http'}://{local_address(http)}"
        monitors = None
        if wiring.monitoring:
            monitors = stack.enter_context(monitoring(folder, url, scenario, wiring.prometheus_port))

        # Imported only now, while the emulation starts.
        from controller_apps.clock import Clock
        from controller_apps.controller import Controller
        from controller_apps.http.notifications import notifying
        from controller_apps.http.server import build_app, serving
        from controller_apps.network.declared import DeclaredNetwork
        from controller_apps.network.interface import Network
        from controller_apps.openflow.network import OpenFlowNetwork

        network: Network
        clock = Clock()
        parts = dict[str, str]()
        if wiring.o1:
            network, clock, parts = stack.enter_context(wiring.o1.connected(folder, settings))
        elif openflow:
            network = OpenFlowNetwork(scenario, openflow, scale, emulation, settings.poll_s, clock, wiring.tls.switches)
        else:
            network = DeclaredNetwork()
        controller = Controller(scenario, settings, folder, network, clock, replay, apps)
        stack.callback(controller.stop)
        stack.enter_context(notifying(lambda: controller.latest))
        stack.enter_context(serving(build_app(controller, wiring.token), http, wiring.tls.http))
        if wiring.switches_at and openflow:
            say(f"Waiting for the switches on {local_address(openflow)}, at {scale:g} kbit/s a planned Mbit/s ...")
        gc.freeze()  # else each full collection walks the libraries' objects, and stops every thread for 0.1 s or more
        while not (status := _ready_status(controller, emulator)):
            if stop.wait(_CHECK_S):
                say("Stopping ...")
                return
        parts |= monitors.links() if monitors else {}
        if emulator:
            parts["Switches"] = emulator.emulation.describe()["switches"]
            parts["Prompt"] = "greenran cli"
        _announce(status, url, parts, folder, bool(wiring.token))
        if experiment:
            playing = experiment.start(controller, stop)
            while not wait([playing], 10 * _CHECK_S).done:
                _ready_status(controller, emulator)
            playing.result()
        while not (experiment or stop.wait(10 * _CHECK_S)):
            _ready_status(controller, emulator)
        say("Stopping ...")


def emulate(scenario: Scenario, state_dir: Path, controller_port: int, flags: EmulationFlags) -> None:
    """Run the emulation alone, until a signal comes."""
    _check_addressable(scenario, emulated=True)
    if obstacle := emulation_obstacle():
        raise SetupError(obstacle)
    stop = stop_on_signals()
    with state_folder(state_dir) as folder, ExitStack() as stack:
        emulator = EmulatorProcess(folder, _layout(scenario, flags), controller_port)
        stack.callback(emulator.stop)
        while not emulator.is_up():
            if stop.wait(_CHECK_S):
                return
        say(f"The switches are {emulator.emulation.describe()['switches']}.")
        print(f"The emulation is up. Its switches look for a controller on 127.0.0.1:{controller_port}.", flush=True)
        while not stop.wait(10 * _CHECK_S):
            emulator.is_up()


def _layout(scenario: Scenario, flags: EmulationFlags) -> Layout:
    stations = [station.id for station in scenario.stations]
    slices = [item.id for item in scenario.slices]
    scaled = replace(flags, scale=flags.scale or traffic_scale(scenario))
    return Layout(stations, slices, **asdict(scaled))


def _ready_status(controller: "Controller", emulator: EmulatorProcess | None) -> "Status | None":
    """The status, if the network holds its plan. Raises the error of a part that has ended."""
    if controller.ended.done():
        controller.ended.result()
    if emulator and not emulator.is_up():
        return None
    now = controller.latest
    return now.status if now and now.status.ready else None


def _check_addressable(scenario: Scenario, emulated: bool) -> None:
    for name, size, limit in (
        ("stations", len(scenario.stations), addressing.MAX_CELLS),
        ("slices", len(scenario.slices), addressing.MAX_SLICES),
    ):
        if size > limit:
            raise InputError(f"{size:,} are over the limit of {limit:,} for switches; use --no-emulation", name)
    if emulated and len(scenario.slices) > (most := addressing.most_emulated_slices(len(scenario.stations))):
        cause = f"Open vSwitch has meters for {most} slices on {len(scenario.stations):,} stations"
        raise InputError(f"{cause}, not for {len(scenario.slices)}; use --no-emulation", "slices")


def _openflow_listener(wiring: Wiring) -> socket.socket | None:
    if wiring.switches_at:
        return listen(*wiring.switches_at, "--switches")
    return listen("127.0.0.1", 0, "--switches") if wiring.emulate else None


def _emulation_apart(folder: Path, scenario: Scenario, scale: float) -> tuple[Emulation | None, float]:
    """The emulation that `greenran emulate` runs in this folder, with its scale, if there is one."""
    emulation = Emulation(folder)
    try:
        description = emulation.describe()
    except OSError:
        return (emulation if emulation.folder.exists() else None), scale
    if description["stations"] != len(scenario.stations):
        raise InputError(
            f"its emulation has {description['stations']} stations, not {len(scenario.stations)}", source=str(folder)
        )
    return emulation, description["scale"]


def _announce(status: "Status", url: str, parts: dict[str, str], folder: Path, token: bool) -> None:
    from greenran.summaries.status import caveats, saving_line, speed_rows

    header = ' -H "Authorization: Bearer $GREENRAN_TOKEN"' if token else ""
    rows = {
        "Live page": f"{url}/",
        "Metrics": f"{url}/metrics",
        **parts,
        "State": os.fspath(folder),
        "Replan": f"curl -X POST{header} {url}/api/v1/replan",
    }
    now = status.model_dump()
    lines = [
        f"greenran is running: {saving_line(now)}",
        *(f"  {name:<12}{value}" for name, value in rows.items()),
        *(f"{name.capitalize()}: {value}" for name, value in speed_rows(now["radio"])),
        *caveats(now),
        "Ctrl-C stops it.\n",
    ]
    # One write, since a user's app may be printing too. With --port 0, scripts take the address from the second line.
    print("\n".join(lines), end="", flush=True)
