"""The kinds of panel that the dashboards are made of."""

import re
from collections.abc import Mapping
from string import ascii_uppercase

from grafana_foundation_sdk.builders import bargauge, common, dashboard, geomap, prometheus, stat, statetimeline
from grafana_foundation_sdk.builders import timeseries as lines
from grafana_foundation_sdk.models import common as kinds
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.geomap import TooltipMode
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

from dashboards.style import GREEN, GREY, ORANGE, PURPLE, RED
from planner.notices import UPPER_LIMIT

DATASOURCE = kinds.DataSourceRef(type_val="prometheus", uid="${datasource}")
# In the order of the values of greenran_station_state.
STATES = {"asleep": GREY, "waking": ORANGE, "awake": GREEN, "failed": RED, "out of service": PURPLE}

_CHOICES = {"greenran_slice_": "slice", "greenran_station_sector_info": "site"}
_SELECTOR = re.compile(r"\b(greenran_\w+|up)\b")


def query(expression: str, legend: str = "") -> prometheus.Dataquery:
    """Every metric in the expression is narrowed to the chosen controller, and to the chosen slices or sites."""

    def narrowed(metric: re.Match[str]) -> str:
        chosen = "".join(f', {label}=~"${label}"' for start, label in _CHOICES.items() if metric[0].startswith(start))
        return f'{metric[0]}{{instance="$instance"{chosen}}}'

    built = prometheus.Dataquery().datasource(DATASOURCE).expr(_SELECTOR.sub(narrowed, expression))
    return built.legend_format(legend or "__auto").ref_id("A")


def figure(
    title: str, expression: str, unit: str, about: str, span: int = 4, decimals: int | None = None
) -> stat.Panel:
    """One number, as it is at the end of the time range."""
    panel = stat.Panel().title(title).description(about).datasource(DATASOURCE).span(span).height(4).unit(unit)
    panel.with_target(query(expression).instant()).reduce_options(_last()).graph_mode(kinds.BigValueGraphMode.NONE)
    return (panel if decimals is None else panel.decimals(decimals)).color_scheme(_fixed("text"))


def alarm(panel: stat.Panel) -> stat.Panel:
    """Green at zero, and red above."""
    steps = [model.Threshold(None, GREEN), model.Threshold(1e-9, RED)]
    panel.thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
    return panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))


def model_note() -> stat.Panel:
    """One line on what the saving means, by the model that the controller runs on."""
    notes = {
        UPPER_LIMIT: ORANGE,
        "On the radio model. The dashboard Radio has users' speed, load and coverage.": "text",
    }
    panel = figure("", "greenran_radio_model", "none", "", span=24).height(2).mappings([_named(notes)])
    return panel.text(common.VizTextDisplayOptions().value_size(14))


def yes_or_no(title: str, expression: str, about: str) -> stat.Panel:
    """For a metric that is 1 or 0."""
    return figure(title, expression, "none", about).mappings([_named({"no": RED, "yes": GREEN})])


def graph(title: str, series: Mapping[str, str], unit: str, about: str, span: int = 12) -> lines.Panel:
    """Lines over time. `series` has an expression for each legend."""
    panel = lines.Panel().title(title).description(about).datasource(DATASOURCE).span(span).height(9).unit(unit)
    for ref_id, (legend, expression) in zip(ascii_uppercase, series.items(), strict=False):
        panel.with_target(query(expression, legend).range().ref_id(ref_id))
    panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.PALETTE_CLASSIC))
    panel.tooltip(common.VizTooltipOptions().mode(kinds.TooltipDisplayMode.MULTI).sort(kinds.SortOrder.DESCENDING))
    if unit == "percentunit":
        panel.axis_soft_max(0.01)  # else a line that stays at zero gets an axis up to 10,000 %
    return panel.legend(_legend()).axis_soft_min(0).line_width(2).show_points(kinds.VisibilityMode.NEVER)


def stacked(panel: lines.Panel) -> lines.Panel:
    """For parts of a whole."""
    return panel.stacking(common.StackingConfig().mode(kinds.StackingMode.NORMAL)).fill_opacity(35).line_width(1)


def against_baseline(panel: lines.Panel, own: str) -> lines.Panel:
    """Styles the series `own`, and that named baseline, as the live page does."""

    def style(colour: str, name: str, value: object) -> list[model.DynamicConfigValue]:
        return [model.DynamicConfigValue("color", _fixed(colour).build()), model.DynamicConfigValue(name, value)]

    dashes = kinds.LineStyle(fill="dash", dash=[8, 6])
    panel.override_by_name("baseline", style(GREY, "custom.lineStyle", dashes))
    return panel.override_by_name(own, style(GREEN, "custom.fillOpacity", 15))


def bars(title: str, legend: str, expression: str, unit: str, about: str, span: int = 12) -> bargauge.Panel:
    """A bar for each series, as it is at the end of the time range."""
    panel = bargauge.Panel().title(title).description(about).datasource(DATASOURCE).span(span).height(9).unit(unit)
    panel.with_target(query(expression, legend).instant()).reduce_options(_last()).min(0).color_scheme(_fixed(GREEN))
    panel.text(common.VizTextDisplayOptions().title_size(13).value_size(15))  # else few bars get huge letters
    panel.display_name("${__series.name}")  # a lone bar has no name otherwise
    return panel.orientation(kinds.VizOrientation.HORIZONTAL).display_mode(kinds.BarGaugeDisplayMode.BASIC)


def as_losses(panel: bargauge.Panel) -> bargauge.Panel:
    """For shares of which more is worse, and which should not look green."""
    return panel.max(1).color_scheme(_fixed(ORANGE))


def state_timeline(expression: str = "greenran_station_state", legend: str = "{{station}}") -> statetimeline.Panel:
    """A band for each station."""
    panel = statetimeline.Panel().title("Station states").datasource(DATASOURCE).span(24).height(14)
    panel.description("Twenty stations a page.").per_page(20).legend(_legend()).merge_values(True)
    panel.with_target(query(expression, legend).range())
    # With colours by threshold, the panel would merge the states into the thresholds' ranges.
    return panel.mappings([_named(STATES)]).color_scheme(_fixed(GREY)).show_value(kinds.VisibilityMode.AUTO)


def state_map() -> geomap.Panel:
    """A marker for each station, with its name, coloured by its state."""
    about = "Green is awake, grey asleep, orange waking, red failed, purple out of service."
    panel = _station_map("Map", about, "greenran_station_state", named=True)
    return panel.override_by_name("Value", [model.DynamicConfigValue("mappings", [_named(STATES)])])


def load_map() -> geomap.Panel:
    """A marker for each carrier of each sector, coloured by its load."""
    about = (
        "Each sector's carriers stand in a row along its azimuth, the lowest nearest to the mast. Grey is off. Green is"
        " under 60 % of load, orange under 80 %, and red above."
    )
    panel = _station_map("Sectors", about, "(greenran_station_load_ratio + greenran_station_on - 1)", named=False)
    steps = [model.Threshold(value, colour) for value, colour in ((None, GREY), (0, GREEN), (0.6, ORANGE), (0.8, RED))]
    panel.thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
    panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
    off = model.ValueMap(options={"-1": model.ValueMappingResult("off", GREY, index=0)})
    shown = [model.DynamicConfigValue("unit", "percentunit"), model.DynamicConfigValue("mappings", [off])]
    return panel.override_by_name("Value", shown)


def _station_map(title: str, about: str, value: str, named: bool) -> geomap.Panel:
    panel = geomap.Panel().title(title).datasource(DATASOURCE).span(12).height(13)
    panel.description(f"{about} A scenario with no lat and lon is drawn as a diagram, at sea around 0° N 0° E.")
    placed = f"{value} * on (station) group_left (latitude, longitude) greenran_station_position_info"
    panel.with_target(
        query(f"max by (station, latitude, longitude) ({placed})").instant().format(PromQueryFormat.TABLE)
    )
    numbers = [{"targetField": name, "destinationType": "number"} for name in ("latitude", "longitude")]
    panel.with_transformation(model.DataTransformerConfig("convertFieldType", options={"conversions": numbers}))
    style = {
        "color": {"field": "Value", "fixed": GREY},
        "size": {"fixed": 8},
        "symbol": {"mode": "fixed", "fixed": "img/icons/marker/circle.svg"},  # without one, only the text is drawn
        "opacity": 0.9,
    }
    if named:
        style |= {"text": {"mode": "field", "field": "station"}, "textConfig": {"fontSize": 11, "offsetY": 18}}
    where = common.FrameGeometrySource().mode(kinds.FrameGeometrySourceMode.COORDS)
    markers = common.MapLayerOptions().type("markers").name("Stations").config({"style": style, "showLegend": False})
    panel.layers([markers.location(where.latitude("latitude").longitude("longitude")).tooltip(True)])
    panel.basemap(common.MapLayerOptions().type("default").name("Basemap"))
    # A view that fits the data would undo the user's zoom at each refresh. `greenran run` centres this one.
    panel.view(geomap.MapViewConfig().id("coords").lat(0).lon(0).zoom(1).max_zoom(20))
    controls = geomap.ControlsOptions().show_zoom(True).mouse_wheel_zoom(True)
    panel.controls(controls.show_scale(True).show_attribution(True))
    return panel.tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))


def _named(colours: Mapping[str, str]) -> model.ValueMap:
    """Names and colours for the values 0, 1, 2 ..."""
    results = (model.ValueMappingResult(text, colour, index=n) for n, (text, colour) in enumerate(colours.items()))
    return model.ValueMap(options={str(result.index): result for result in results})


def _fixed(colour: str) -> dashboard.FieldColor:
    return dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(colour)


def _last() -> common.ReduceDataOptions:
    return common.ReduceDataOptions().calcs(["lastNotNull"])


def _legend() -> common.VizLegendOptions:
    legend = common.VizLegendOptions().show_legend(True).display_mode(kinds.LegendDisplayMode.LIST)
    return legend.placement(kinds.LegendPlacement.BOTTOM)
