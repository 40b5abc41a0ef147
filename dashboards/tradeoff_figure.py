"""The picture of `greenran tradeoff`: each planner's saving against the rule, and against what users really get."""

from pathlib import Path

from matplotlib.axes import Axes

from dashboards.style import COLOURS, GREY, INK, MARKERS, save_figure, shortened, styled_figure
from planner.tradeoff.curve import OURS, Tradeoff, TradeoffPoint


def save_tradeoff_figure(curve: Tradeoff, path: Path) -> None:
    """Write the picture as PNG, SVG or PDF."""
    curves = curve.curves()
    by_floor = len({point.min_speed_mbps for point in curve.points}) > 1
    with styled_figure(12, 5) as figure:
        by_rule, by_speed = figure.subplots(1, 2, sharey=True)
        period = "one hour" if curve.hours == 1 else f"{curve.hours:,.0f} hours"
        title = f"{shortened(curve.scenario, 60) or 'Network'}: saving against users' speed over {period} (modelled)"
        figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
        for (name, points), colour, marker in zip(curves.items(), COLOURS, MARKERS, strict=False):
            style = {"color": colour, "marker": marker, "linewidth": 2.5 if name == OURS else 1.2}
            saved = [100 * point.saving_share for point in points]
            rules = [point.min_speed_mbps if by_floor else 100 * point.max_speed_loss for point in points]
            by_rule.plot(rules, saved, label=name, **style)
            by_speed.plot([point.speed_mbps for point in points], saved, **style)
        _mark_references(by_rule, by_speed, curve)
        _label_worst_sectors(by_speed, curves[OURS])
        if by_floor:
            by_rule.invert_xaxis()
        by_rule.set_xlabel("Each sector keeps at least, Mbit/s" if by_floor else "Each sector may be slower by, %")
        by_rule.set_ylabel("Energy saved against all awake, %")
        by_rule.set_title("By the rule", size=10)
        by_rule.legend(loc="upper left")
        by_speed.invert_xaxis()
        by_speed.set_xlabel("Users' mean speed, Mbit/s")
        by_speed.set_title("By what users get; the labels are greenran's worst sector", size=10)
        by_speed.margins(0.08)
        save_figure(figure, path)


def _mark_references(by_rule: Axes, by_speed: Axes, curve: Tradeoff) -> None:
    by_speed.plot(curve.baseline_speed_mbps, 0, "*", color=INK, markersize=10, label="all awake")
    if curve.today:
        saved = 100 * curve.today.saving_share
        by_rule.axhline(saved, color=GREY, linestyle="--", label="today")
        by_speed.plot(curve.today.speed_mbps, saved, "X", color=GREY, markersize=9, label="today")
    by_speed.legend(loc="lower right")


def _label_worst_sectors(axes: Axes, points: list[TradeoffPoint]) -> None:
    for point in {round(100 * point.saving_share): point for point in points}.values():
        place = point.speed_mbps, 100 * point.saving_share
        label = f"{-100 * point.worst_sector_loss:+z.0f} %"
        axes.annotate(label, place, xytext=(-6, 6), textcoords="offset points", ha="right", size=8, color=INK)
