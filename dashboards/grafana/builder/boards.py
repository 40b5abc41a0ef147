"""What each dashboard shows."""

from collections.abc import Iterator

from grafana_foundation_sdk.builders import dashboard, stat
from grafana_foundation_sdk.builders import timeseries as lines
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model

from dashboards.grafana.builder.panels import (
    DATASOURCE,
    against_baseline,
    alarm,
    as_losses,
    bars,
    figure,
    graph,
    load_map,
    model_note,
    stacked,
    state_map,
    state_timeline,
    yes_or_no,
)

Panels = Iterator[Builder[model.Panel]]
Variable = Builder[model.VariableModel]

_SECTOR = "{{site}} {{azimuth}}° {{carrier}}"
_SPEED = "greenran_user_speed_bytes_per_second"
_BASELINE_SPEED = "greenran_user_speed_baseline_bytes_per_second"
_SPEED_LOSS = f"1 - {_SPEED} / {_BASELINE_SPEED}"
_WORST_LOSS = "greenran_user_speed_worst_sector_loss_ratio"
_MEAN_SPEED = "Volume over the time spent sending, by the model."
_IN_RANGE = "Over the chosen time range."
_PRICED = "Over the chosen time range, at the price set above."
_EMITTED = "Over the chosen time range, at the grams per kWh set above."


def dashboard_files() -> dict[str, str]:
    """The JSON of each dashboard, by file name."""
    price, carbon = _rate("price", "Price per kWh", "0.20"), _rate("co2", "CO2, g per kWh", "250")
    slices = _choice("slice", "Slice", "greenran_slice_power_watts")
    sites = _choice("site", "Site", "greenran_station_sector_info")
    boards = {
        "network-power": _board("Network power", [price, carbon], _network_power()),
        "mvno-slices": _board("MVNO slices", [slices, price, carbon], _mvno_slices()),
        "radio": _board("Radio", [sites], _radio()),
        "controller-health": _board("Controller health", [], _controller_health()),
    }
    encoder = JSONEncoder(sort_keys=True, indent=2)
    return {
        f"{name}.json": encoder.encode(board.uid(f"greenran-{name}").build()) + "\n" for name, board in boards.items()
    }


def _network_power() -> Panels:
    power, baseline = "greenran_power_watts", "greenran_baseline_power_watts"
    yield figure("Power", power, "watt", "The power model applied to the measured load.")
    yield figure("Stations awake", "sum(greenran_station_on)", "none", "Awake or waking.")
    yield figure("Saving", f"1 - {power} / {baseline}", "percentunit", "Against the baseline.", decimals=1)
    yield _speed_loss()
    yield figure("Efficiency", "greenran_efficiency_bit_per_joule", "si:bit/J", "Bits carried for each joule.")
    yield alarm(figure("Unserved", "8 * greenran_unserved_bytes_per_second", "bps", "What the plan could not place."))
    yield model_note()
    for word, counter in (("used", "greenran_energy_joules_total"), ("saved", "greenran_energy_saved_joules_total")):
        yield figure(f"Energy {word}", _kwh(counter), "kwatth", _IN_RANGE)
        yield figure(f"Cost {word}", f"{_kwh(counter)} * $price", "none", _PRICED, decimals=2)
        yield figure(f"CO2 {word}", f"{_kwh(counter)} * $co2", "massg", _EMITTED)
    both = {"baseline": baseline, "drawn": power}
    yield against_baseline(graph("Power against baseline", both, "watt", "The gap is the saving."), "drawn").height(13)
    yield state_map()
    yield state_timeline()
    share = "greenran_station_load_bytes_per_second / (greenran_station_capacity_bytes_per_second > 0)"
    yield bars("Busiest stations", "{{station}}", f"topk(10, {share})", "percentunit", "Load over capacity.", 8).max(1)
    hungriest = "topk(10, greenran_station_power_watts)"
    yield bars("Stations that draw most", "{{station}}", hungriest, "watt", "At the end of the time range.", 8)
    tuned = {"{{channel}}": "count by (channel) (greenran_station_channel_info)"}
    yield stacked(graph("Stations awake, by channel", tuned, "none", "Awake or waking.", 8)).decimals(0)


def _mvno_slices() -> Panels:
    def traffic(kind: str) -> str:
        return f"8 * greenran_slice_{kind}_bytes_per_second"

    def by_slice(title: str, expression: str, unit: str, about: str) -> Builder[model.Panel]:
        return graph(title, {"{{slice}}": expression}, unit, about, 8)

    kwh, chosen = _kwh("greenran_slice_energy_joules_total"), "Of the chosen slices together."
    yield figure("Offered", f"sum({traffic('offered')})", "bps", chosen)
    yield figure("Carried", f"sum({traffic('carried')})", "bps", chosen)
    yield alarm(figure("Dropped", f"sum({traffic('dropped')})", "bps", chosen))
    yield figure("Power", "sum(greenran_slice_power_watts)", "watt", chosen)
    yield figure("Energy", f"sum({kwh})", "kwatth", f"{chosen} {_IN_RANGE}")
    yield figure("Cost", f"sum({kwh}) * $price", "none", f"{chosen} {_PRICED}", decimals=2)
    yield by_slice("Offered traffic", traffic("offered"), "bps", "Demand, counted before the meters.")
    yield by_slice("Carried traffic", traffic("carried"), "bps", "What passed the meters.")
    yield by_slice("Dropped traffic", traffic("dropped"), "bps", "What was policed, or had no station.")
    parts = {"{{slice}}": "greenran_slice_power_watts"}
    yield stacked(graph("Attributed power", parts, "watt", "Every watt is billed to a slice."))
    efficiency = {"{{slice}}": "greenran_slice_efficiency_bit_per_joule"}
    yield graph("Efficiency", efficiency, "si:bit/J", "Bits carried for each joule attributed.")
    yield bars("Energy by slice", "{{slice}}", kwh, "kwatth", _IN_RANGE, 8)
    yield bars("Cost by slice", "{{slice}}", f"{kwh} * $price", "none", _PRICED, 8).decimals(2)
    yield bars("CO2 by slice", "{{slice}}", f"{kwh} * $co2", "massg", _EMITTED, 8)


def _radio() -> Panels:
    def in_sectors(metric: str) -> str:
        return f"{metric} * on (station) group_left (site, azimuth, carrier) greenran_station_sector_info"

    def by_carrier(title: str, how: str, metric: str, unit: str, about: str) -> lines.Panel:
        return graph(title, {"{{carrier}}": f"{how} by (carrier) ({in_sectors(metric)})"}, unit, about, 8)

    load, lost, chosen = "greenran_station_load_ratio", "greenran_coverage_lost_ratio", "At the chosen sites."
    slow = {"now": "greenran_slow_traffic_ratio", "all awake": "greenran_baseline_slow_traffic_ratio"}
    about_slow = "The share of traffic that gets less than the scenario's slow_mbps."
    saving = "1 - greenran_power_watts / greenran_baseline_power_watts"
    yield figure("Saving", saving, "percentunit", "Against all stations in service awake.", decimals=1)
    yield _speed_loss()
    yield figure("Worst sector's loss", _WORST_LOSS, "percentunit", "Of its speed with all awake.", decimals=0)
    yield figure("Users' speed", f"8 * {_SPEED}", "bps", _MEAN_SPEED, decimals=1)
    yield figure("With all awake", f"8 * {_BASELINE_SPEED}", "bps", _MEAN_SPEED, decimals=1)
    yield yes_or_no("Limits kept", "greenran_radio_limits_kept", "On load, coverage and speed, in the model.")
    speeds = {"baseline": f"8 * {_BASELINE_SPEED}", "now": f"8 * {_SPEED}"}
    yield against_baseline(graph("Users' speed over time", speeds, "bps", _MEAN_SPEED, 8), "now")
    price = {"power saved": saving, "speed lost": _SPEED_LOSS, "worst sector's loss": _WORST_LOSS}
    yield graph("The saving and its price", price, "percentunit", "Against all stations in service awake.", 8)
    losses = "1 - greenran_user_speed_sector_bytes_per_second / greenran_user_speed_sector_baseline_bytes_per_second"
    about_losses = "The share of their users' speed with all awake."
    yield as_losses(bars("Sectors that lose most", "{{sector}}", f"topk(8, {losses})", "percentunit", about_losses, 8))
    yield figure("Coverage kept", f"1 - {lost}", "percentunit", "Of the area covered with all awake.", decimals=2)
    yield figure("Slow traffic", slow["now"], "percentunit", about_slow, decimals=1)
    yield figure("Highest load", f"max({load})", "percentunit", "Of any station's resource blocks.", decimals=0)
    yield figure("Load limit", "greenran_load_limit_ratio", "percentunit", "The scenario's max_load.")
    yield figure("Efficiency", "greenran_efficiency_bit_per_joule", "si:bit/J", "Bits carried for each joule.")
    yield figure("Efficiency, all awake", "greenran_baseline_efficiency_bit_per_joule", "si:bit/J", "For that traffic.")
    yield load_map()
    busiest = f"topk(12, {in_sectors(load)})"
    yield bars("Busiest stations", _SECTOR, busiest, "percentunit", chosen).max(1).height(13)
    yield stacked(by_carrier("Stations awake", "sum", "greenran_station_on", "none", chosen)).decimals(0)
    yield by_carrier("Highest load by carrier", "max", load, "percentunit", chosen)
    yield stacked(by_carrier("Carried traffic", "sum", "8 * greenran_station_load_bytes_per_second", "bps", chosen))
    yield stacked(by_carrier("Power", "sum", "greenran_station_power_watts", "watt", f"{chosen} Units included."))
    yield graph("Coverage lost", {"lost": lost}, "percentunit", "Of the area covered with all awake.", 8)
    yield graph("Slow traffic over time", slow, "percentunit", about_slow, 8)
    yield state_timeline(in_sectors("greenran_station_state"), _SECTOR)


def _controller_health() -> Panels:
    def events(counter: str) -> str:
        return f"round(increase({counter}[$__range]))"

    def per_minute(counter: str) -> str:
        return f"60 * rate({counter}[$__rate_interval])"

    yield yes_or_no("Up", "up", "Whether Prometheus reaches the controller.")
    yield yes_or_no("Ready", "greenran_ready", "Whether all switches are connected and hold the plan.")
    missing = "greenran_switches_expected - greenran_switches_connected"
    yield alarm(figure("Switches missing", missing, "none", "Expected, but not connected."))
    yield alarm(figure("Stations failed", "sum(greenran_station_state == bool 3)", "none", "Their switch is lost."))
    yield alarm(figure("Failed replans", events("greenran_replan_failures_total"), "none", _IN_RANGE))
    yield alarm(figure("OpenFlow errors", events("greenran_openflow_errors_total"), "none", _IN_RANGE))
    yield bars("Replans by reason", "{{reason}}", events("greenran_replans_total"), "none", _IN_RANGE, 8)
    times = {"solving": "greenran_planner_solve_seconds", "installing": "greenran_plan_install_seconds"}
    yield graph("Time for a plan", times, "s", "Of the plan that was installed at each moment.", 8)
    gap = "How much of the plan's power could at most still be saved. Only for algorithms that prove a bound."
    yield graph("Planner's gap", {"gap": "greenran_planner_gap_ratio"}, "percentunit", gap, 8).no_value("No bound")
    moves = {"UE addresses": per_minute("greenran_handovers_total")}
    yield graph("Handovers a minute", moves, "short", "UE addresses that moved to another station.", 8)
    changes = {"stations": f"sum({per_minute('greenran_station_state_changes_total')})"}
    yield graph("State changes a minute", changes, "short", "Stations that woke or fell asleep.", 8)
    switches = {"expected": "greenran_switches_expected", "connected": "greenran_switches_connected"}
    yield graph("Switches", switches, "none", "Both are 0 with --no-emulation.", 8).decimals(0)
    yield graph("OpenFlow rules", {"rules": "greenran_openflow_rules"}, "short", "Flow entries and meters.", 8)
    own = "Of the controller, without its solver processes."
    yield graph(
        "CPU", {"of one core": "rate(greenran_process_cpu_seconds_total[$__rate_interval])"}, "percentunit", own, 8
    )
    yield graph("Memory", {"resident": "greenran_process_resident_memory_bytes"}, "bytes", own, 8)


def _speed_loss() -> stat.Panel:
    about = "Of users' mean speed with all awake. The range model knows no speeds."
    return figure("Speed lost", _SPEED_LOSS, "percentunit", about, decimals=1).no_value("Not modelled")


def _kwh(joules_counter: str) -> str:
    return f"increase({joules_counter}[$__range]) / 3.6e6"


def _rate(name: str, label: str, default: str) -> dashboard.TextBoxVariable:
    current = model.VariableOption(text=default, value=default)
    return dashboard.TextBoxVariable(name).label(label).default_value(default).current(current)


def _label_values(name: str, label: str, selector: str) -> dashboard.QueryVariable:
    variable = dashboard.QueryVariable(name).label(label).datasource(DATASOURCE)
    variable.query(f"label_values({selector}, {name})").refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
    return variable.sort(model.VariableSort.ALPHABETICAL_ASC)


def _choice(name: str, label: str, metric: str) -> dashboard.QueryVariable:
    variable = _label_values(name, label, f'{metric}{{instance="$instance"}}').multi(True).include_all(True)
    return variable.all_value(".+").current(model.VariableOption(text="All", value="$__all"))


def _board(title: str, variables: list[Variable], panels: Panels) -> dashboard.Dashboard:
    board = dashboard.Dashboard(f"greenran: {title}").tags(["greenran"]).refresh("5s").time("now-15m", "now")
    others = dashboard.DashboardLink("greenran").type(model.DashboardLinkType.DASHBOARDS).tags(["greenran"])
    vars(others.build())["placement"] = None  # by default the SDK folds links into a menu
    board.tooltip(model.DashboardCursorSync.CROSSHAIR).link(others.keep_time(True).include_vars(True))
    board.with_variable(dashboard.DatasourceVariable("datasource").label("Prometheus").type("prometheus"))
    for variable in (_label_values("instance", "Controller", "greenran_power_watts"), *variables):
        board.with_variable(variable)
    for number, panel in enumerate(panels, 1):
        panel.build().id_val = number
        board.with_panel(panel)
    return board
