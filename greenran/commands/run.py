"""`greenran run`."""

import os
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, flag_name, in_range
from greenran.flags.emulation import MININET_ONLY, EmulationFlags, with_emulation_flags
from greenran.flags.experiment import ExperimentFlags, with_experiment_flags
from greenran.flags.policy import AlgorithmOption, OperatorFlags, SwitchPriceOption, with_operator_flags
from greenran.flags.speed import MaxSpeedLossOption, MinSpeedOption, with_speed_rule
from greenran.flags.tls import Tls, with_tls_flags
from greenran.flags.traffic import with_traffic_flags
from greenran.output import say
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from controller_apps.telemetry.replay import Replay
    from planner.formats.scenario import Scenario
    from planner.importers import TrafficOptions

ScenarioArgument = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO]", help="A JSON or YAML scenario. Default: a town of 20 stations.")
]


class Mode(StrEnum):
    """How far the controller is trusted with real cells."""

    ADVISE = "advise"
    APPROVE = "approve"
    AUTO = "auto"


# The flags that cannot stand beside each of these.
_CLASHES = {
    "o1": ("switches", "no_emulation", "day", "traffic", "speed", "scale", "script", *MININET_ONLY),
    "switches": ("no_emulation", *MININET_ONLY),
    "no_emulation": MININET_ONLY,
    "day": ("traffic",),
    "no_monitoring": ("prometheus_port",),
}


def _seconds(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="S", help=text)
    return option


@with_traffic_flags
@with_operator_flags
@with_tls_flags
@with_emulation_flags
@with_experiment_flags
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
    no_monitoring: Annotated[
        bool, typer.Option("--no-monitoring", help="Start neither Prometheus nor Grafana.")
    ] = False,
    prometheus_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="P", help="0 takes a free one. Default: 9090 if that is free."),
    ] = None,
    no_planner: Annotated[
        bool, typer.Option("--no-planner", help="Start with all awake, and leave the choice to an app or to REST.")
    ] = False,
    algorithm: AlgorithmOption = "auto",
    time_limit: Annotated[float, _seconds("Seconds for each solve.")] = 1.0,
    poll: Annotated[float, _seconds("Seconds between readings of the counters.")] = 2.0,
    period: Annotated[float, _seconds("Seconds between looks for a better plan.")] = 15.0,
    effort: Annotated[int | None, flag("N", "Search as `greenran schedule` does, with no time limit.")] = None,
    headroom: Annotated[
        float | None, flag("SHARE", "Capacity that plans leave free. Default: 0.2; on the radio model, 1 - max_load.")
    ] = None,
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    switch_price_kwh: SwitchPriceOption = None,
    hysteresis: Annotated[float, typer.Option(metavar="SHARE", help="The least saving that is worth a change.")] = 0.01,
    min_awake: Annotated[float, _seconds("Seconds before a woken station may sleep.")] = 30.0,
    min_asleep: Annotated[float, _seconds("Seconds before a sleeping station wakes, unless load needs it.")] = 15.0,
    wake_delay: Annotated[float, _seconds("Seconds in which a waking station draws power and carries nothing.")] = 3.0,
    forecast: Annotated[bool, typer.Option(help="Plan for the forecast too, once there is a day of history.")] = True,
    app: Annotated[
        list[str] | None, typer.Option(metavar="FILE_OR_MODULE", help="Load your own os-ken app. Can be repeated.")
    ] = None,
    s_nssai: Annotated[
        list[str] | None,
        typer.Option(metavar="SLICE=SST-SD", help="The S-NSSAI by which A1 policies name a slice. Can be repeated."),
    ] = None,
    *,
    experiment: ExperimentFlags | None,
    emulation: EmulationFlags,
    operator: OperatorFlags,
    tls: Tls,
    traffic_options: "TrafficOptions",
) -> None:
    """Run the controller on a Mininet network, with the live page, the API and Prometheus.

    \b
    Examples:
      sudo greenran run --day
      sudo greenran run --script examples/scripts/crowd.yaml --seed 1 --record crowd
      greenran run network.json --no-emulation --state-dir state
      greenran run city.json --o1 nodes.yaml --pm-dir pm --mode approve

    With --o1 the defaults are --poll 30, --period 900, --min-awake 1800, --min-asleep 0 and --wake-delay 0.
    """
    from controller_apps.settings import MAX_HEADROOM, Settings, read_s_nssai
    from greenran.running import launch
    from greenran.running.experiment import PreparedExperiment
    from planner.models import model_of
    from planner.policy.switching import USUAL_SWITCH_PRICE_KWH

    given = {name for name in context.params if getattr(context.get_parameter_source(name), "name", "") != "DEFAULT"}
    settings = Settings(
        algorithm=algorithm,
        time_limit_s=time_limit,
        poll_s=poll,
        period_s=period,
        headroom=headroom or 0.0,
        hysteresis=hysteresis,
        min_awake_s=min_awake,
        min_asleep_s=min_asleep,
        wake_delay_s=wake_delay,
        forecast=forecast,
        s_nssai=read_s_nssai(s_nssai or ()),
        switch_price_kwh=USUAL_SWITCH_PRICE_KWH if switch_price_kwh is None else switch_price_kwh,
        effort=effort,
        planner=not no_planner,
    )
    _refuse_clashes(given - {"datapath"} if emulation.datapath == "auto" else given)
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
        emulation=emulation,
        monitoring=not no_monitoring,
        prometheus_port=prometheus_port,
        tls=tls,
    )
    in_range(speed, "--speed", 1e-3, 1e6)
    if o1 and pm_dir:
        from greenran.running.o1_run import O1Run
        from greenran.running.o1_simulation import radio_scenario

        if not scenario:
            raise InputError("--o1 needs the SCENARIO of those nodes")
        nodes = O1Run(
            with_speed_rule(radio_scenario(scenario), min_speed, max_speed_loss),
            o1,
            pm_dir,
            (mode or Mode.ADVISE).value,
        )
        wiring = replace(wiring, o1=nodes, state_dir=state_dir or nodes.default_state_dir)
        settings = nodes.with_defaults(settings, given)
    network = (
        wiring.o1.scenario if wiring.o1 else with_speed_rule(scenario_or_town(scenario), min_speed, max_speed_loss)
    )
    settings = replace(settings, rules=operator.read(network))
    if headroom is None:
        settings = replace(settings, headroom=min(model_of(network).live_headroom, MAX_HEADROOM))
    replay = _replay(network, traffic, traffic_options, speed) if traffic or day else None
    prepared = PreparedExperiment(experiment, network) if experiment else None
    launch.run(network, settings, wiring, replay, _apps(app) if app else (), prepared)


def _refuse_clashes(given: set[str]) -> None:
    for first, others in _CLASHES.items():
        for second in others:
            if {first, second} <= given:
                raise InputError(f"{flag_name(first)} and {flag_name(second)} cannot be used together")


def scenario_or_town(path: Path | None) -> "Scenario":
    """The scenario in this file, or else the bundled town."""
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
