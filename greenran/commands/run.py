"""`greenran run`, and `emulate` and `exec` for those who run the emulation apart or look inside it."""

import os
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.tls import Tls, with_tls_flags
from greenran.flags.traffic import with_traffic_flags
from greenran.output import say
from planner.errors import InputError, SetupError, quoted

if TYPE_CHECKING:
    from controller_apps.telemetry.replay import Replay
    from planner.formats.scenario import Scenario
    from planner.importers import TrafficOptions

ScenarioArgument = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO]", help="A JSON or YAML scenario. Default: a town of 20 stations.")
]
ScaleOption = Annotated[
    float | None,
    typer.Option(metavar="KBPS", help="kbit/s on the wire for one planned Mbit/s. Default: what two cores can carry."),
]


class Datapath(StrEnum):
    """Where Open vSwitch forwards packets."""

    AUTO = "auto"
    KERNEL = "kernel"
    USER = "user"


class Mode(StrEnum):
    """How far the controller is trusted with real cells."""

    ADVISE = "advise"
    APPROVE = "approve"
    AUTO = "auto"


DatapathOption = Annotated[
    Datapath, typer.Option(help="Open vSwitch's datapath in Mininet. auto takes the kernel's if its meters work.")
]


_NOT_WITH_O1 = ("switches", "no_emulation", "day", "traffic", "speed", "scale", "datapath")


def _flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def _seconds(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="S", help=text)
    return option


@with_traffic_flags
@with_tls_flags
def run(
    context: typer.Context,
    scenario: ScenarioArgument = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="The HTTP port; 0 takes a free one.")] = 8080,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Beyond loopback, set GREENRAN_TOKEN.")] = "127.0.0.1",
    state_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep plans, overrides and totals here.")
    ] = None,
    traffic: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Replay this table of load, over and over.")
    ] = None,
    day: Annotated[
        bool, typer.Option("--day", help="Replay a synthetic day, shaped from the scenario's demand.")
    ] = False,
    speed: Annotated[float, typer.Option(metavar="X", help="Seconds of a replay that pass in one second.")] = 240.0,
    no_emulation: Annotated[
        bool, typer.Option("--no-emulation", help="No switches and no root: demand is pushed.")
    ] = False,
    switches: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Start no emulation; drive switches that connect here.")
    ] = None,
    o1: Annotated[
        Path | None,
        typer.Option("--o1", metavar="FILE", help="Start no emulation; drive the nodes of this file over O1."),
    ] = None,
    pm_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With --o1: where performance files arrive.")
    ] = None,
    mode: Annotated[
        Mode | None, typer.Option(help="With --o1: only give advice (the default), wait for approval, or act.")
    ] = None,
    scale: ScaleOption = None,
    datapath: DatapathOption = Datapath.AUTO,
    no_monitoring: Annotated[
        bool, typer.Option("--no-monitoring", help="Start neither Prometheus nor Grafana.")
    ] = False,
    prometheus_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="P", help="0 takes a free one. Default: 9090 if that is free."),
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="A", help="As for `greenran plan`, or your own: FILE_OR_MODULE:function.")
    ] = "auto",
    time_limit: Annotated[float, _seconds("Seconds for each solve.")] = 1.0,
    poll: Annotated[float, _seconds("Seconds between readings of the counters.")] = 2.0,
    period: Annotated[float, _seconds("Seconds between looks for a better plan.")] = 15.0,
    headroom: Annotated[float, typer.Option(metavar="SHARE", help="Capacity that plans leave free.")] = 0.2,
    hysteresis: Annotated[float, typer.Option(metavar="SHARE", help="The least saving that is worth a change.")] = 0.01,
    min_awake: Annotated[float, _seconds("Seconds before a woken station may sleep.")] = 30.0,
    min_asleep: Annotated[float, _seconds("Seconds before a sleeping station wakes, unless load needs it.")] = 15.0,
    wake_delay: Annotated[float, _seconds("Seconds in which a waking station draws power and carries nothing.")] = 3.0,
    forecast: Annotated[
        bool, typer.Option("--forecast", help="Wake stations before the peaks of earlier days.")
    ] = False,
    app: Annotated[
        list[str] | None, typer.Option(metavar="FILE_OR_MODULE", help="Load your own os-ken app. Can be repeated.")
    ] = None,
    s_nssai: Annotated[
        list[str] | None,
        typer.Option(metavar="SLICE=SST-SD", help="The S-NSSAI by which A1 policies name a slice. Can be repeated."),
    ] = None,
    *,
    tls: Tls,
    traffic_options: "TrafficOptions",
) -> None:
    """Run the controller on a Mininet network, with the live page, the API and Prometheus.

    \b
    Examples:
      sudo greenran run --day
      greenran run network.json --no-emulation --state-dir state
      greenran run city.json --o1 nodes.yaml --pm-dir pm --mode approve

    With --o1 the defaults are --poll 30, --period 900, --min-awake 1800, --min-asleep 0 and --wake-delay 0.
    """
    from controller_apps.settings import Settings, read_s_nssai
    from greenran.running import launch

    given = {name for name in context.params if getattr(context.get_parameter_source(name), "name", "") != "DEFAULT"}
    settings = Settings(
        algorithm, time_limit, poll, period, headroom, hysteresis, min_awake, min_asleep, wake_delay, forecast
    )
    settings = replace(settings, s_nssai=read_s_nssai(s_nssai or ()))
    for first, second, clash in (
        ("--switches", "--no-emulation", switches and no_emulation),
        ("--day", "--traffic", day and traffic),
        ("--prometheus-port", "--no-monitoring", prometheus_port is not None and no_monitoring),
        *(("--o1", _flag(name), o1 and name in given) for name in _NOT_WITH_O1),
        (
            "--datapath",
            "--switches" if switches else "--no-emulation",
            datapath != "auto" and (switches or no_emulation),
        ),
    ):
        if clash:
            raise InputError(f"{first} and {second} cannot be used together")
    if tls.switches and not switches:
        raise InputError("--switches-cert needs --switches")
    if bool(o1) != bool(pm_dir) or (mode and not o1):
        raise InputError("--o1 and --pm-dir go together, and --mode needs both")
    wiring = launch.Wiring(
        host=host,
        port=port,
        token=_token(host),
        state_dir=state_dir,
        emulate=not (no_emulation or switches or o1),
        switches_at=_address(switches) if switches else None,
        scale=_in_range(scale, "--scale", 1e-3, 1e3),
        monitoring=not no_monitoring,
        prometheus_port=prometheus_port,
        datapath=datapath.value,
        tls=tls,
    )
    _in_range(speed, "--speed", 1e-3, 1e6)
    if o1 and pm_dir:
        from greenran.running.o1_run import O1Run
        from greenran.running.o1_simulation import radio_scenario

        if not scenario:
            raise InputError("--o1 needs the SCENARIO of those nodes")
        nodes = O1Run(radio_scenario(scenario), o1, pm_dir, (mode or Mode.ADVISE).value)
        wiring = replace(wiring, o1=nodes, state_dir=state_dir or nodes.default_state_dir)
        settings = nodes.with_defaults(settings, given)
    network = wiring.o1.scenario if wiring.o1 else _read(scenario)
    replay = _replay(network, traffic, traffic_options, speed) if traffic or day else None
    launch.run(network, settings, wiring, replay, _apps(app) if app else ())


def emulate(
    state_dir: Annotated[Path, typer.Option(metavar="DIR", help="The folder that the controller will be given too.")],
    scenario: ScenarioArgument = None,
    controller_port: Annotated[int, typer.Option(min=1, max=65535, metavar="P", help="Its OpenFlow port.")] = 6653,
    scale: ScaleOption = None,
    datapath: DatapathOption = Datapath.AUTO,
) -> None:
    """Run the Mininet network alone, so that the controller can be restarted while traffic flows.

    \b
    Example:
      sudo greenran emulate --state-dir state
      sudo greenran run --state-dir state --switches 6653
    """
    from greenran.running import launch

    launch.emulate(_read(scenario), state_dir, controller_port, _in_range(scale, "--scale", 1e-3, 1e3), datapath.value)


def execute(
    state_dir: Annotated[Path, typer.Option(metavar="DIR", help="The state folder of the run.")],
    node: Annotated[str, typer.Argument(help="ueN or serverN for slice number N, or `switches`.")],
    command: Annotated[list[str], typer.Argument(help="The program and its arguments.")],
) -> None:
    """Run a program inside a running emulation.

    \b
    Examples:
      sudo greenran exec --state-dir state ue1 ping -c 3 10.0.0.1
      sudo greenran exec --state-dir state switches ovs-ofctl -O OpenFlow13 dump-flows bs0
    """
    from topologies.emulation.control import Emulation

    try:
        line = Emulation(state_dir).command_on(node, command)
        os.execvp(line[0], line)
    except PermissionError:
        raise SetupError("the emulation belongs to root: run this with sudo") from None
    except OSError:
        raise SetupError(f"no emulation is running in {state_dir}") from None


def _read(path: Path | None) -> "Scenario":
    import topologies
    from planner.formats.scenario import read_scenario

    return read_scenario(path or Path(topologies.__file__).with_name("examples") / "town.yaml")


def _replay(scenario: "Scenario", table: Path | None, options: "TrafficOptions", speed: float) -> "Replay":
    from controller_apps.telemetry.replay import Replay
    from planner.importers import read_traffic
    from topologies.generators.day import INTERVAL_S, synthetic_day

    if table is None:
        return Replay(scenario, *synthetic_day(scenario), INTERVAL_S, speed)
    traffic = read_traffic(table, scenario, options)
    for note in traffic.notes:
        say(note)
    return Replay(scenario, traffic.mbps, traffic.wall_s, traffic.interval_s, speed)


def _apps(sources: list[str]) -> list[type]:
    from controller_apps.apps.loading import find_apps

    return [app for source in sources for app in find_apps(source)]


def _token(host: str) -> str | None:
    from controller_apps.http.access import is_loopback

    token = os.environ.get("GREENRAN_TOKEN") or None
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("must be printable ASCII with no spaces", "GREENRAN_TOKEN")
    if not token and not is_loopback(host):
        raise InputError(f"{quoted(host)} is not loopback, so set a bearer token in GREENRAN_TOKEN", "--host")
    return token


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise InputError(f"must be PORT or HOST:PORT, not {quoted(text)}", "--switches")
    return host.strip("[]") or "127.0.0.1", int(port)


def _in_range(value: float | None, flag: str, low: float, high: float) -> float | None:
    if value is not None and not low <= value <= high:
        raise InputError(f"must be from {low:g} to {high:g}, not {value}", flag)
    return value
