"""What `greenran tradeoff` prints, and its CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from greenran.output import say, show_table
from planner.formats.radio_scenario import rule_in_words
from planner.formats.spreadsheets import as_text
from planner.tradeoff.curve import Tradeoff, TradeoffPoint


def show_tradeoff(curve: Tradeoff, over_table: bool, output: Path | None) -> None:
    """A row for each rule: our figures, and then each rival's saving with its price."""
    period = f"{curve.hours:,.0f} hours" if over_table else "one hour"
    say(
        f"Over {period}, all awake uses {curve.baseline_kwh:,.1f} kWh, "
        f"and its users' mean speed is {curve.baseline_speed_mbps:.1f} Mbit/s."
    )
    rows = [_row(curve, points, over_table) for points in zip(*curve.curves().values(), strict=True)]
    show_table([list(row.values()) for row in rows], tuple(rows[0]), output)
    if len(curve.curves()) > 1:
        say("A rival's column has its saving, and in brackets the change of the mean speed and of the worst sector.")
    if over_table:
        say("Plans are made on forecasts. The worst sector is that of the worst interval, on the load that came.")
    if curve.today:
        say(f"Today's sleep saves {_in_short(curve, curve.today)}: mean speed and worst sector in brackets.")
    if any(point.planned_for for point in curve.points):
        say("* The result of a stricter rule, which saved more.")


def tradeoff_csv(curve: Tradeoff) -> str:
    """A row for each planner and rule."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    keys = [key for key in TradeoffPoint.model_fields if key != "planned_for"]
    writer.writerow([*keys, "baseline_kwh", "baseline_speed_mbps"])
    for point in filter(None, (*curve.points, curve.today)):
        values = [*(getattr(point, key) for key in keys), curve.baseline_kwh, curve.baseline_speed_mbps]
        writer.writerow(round(value, 6) if isinstance(value, float) else as_text(value or "") for value in values)
    return text.getvalue()


def _row(curve: Tradeoff, points: Sequence[TradeoffPoint], over_table: bool) -> dict[str, str]:
    ours, *rivals = points
    row = {"Each sector": rule_in_words(ours.min_speed_mbps, ours.max_speed_loss, "no rule"), "Saved": _saving(ours)}
    if curve.today:
        row["Over today"] = f"{100 * (1 - ours.energy_kwh / max(curve.today.energy_kwh, 1e-9)):+z.1f} %"
    row["kWh saved"] = f"{ours.saved_kwh:z,.1f}"
    row[f"Money, {curve.currency}"] = f"{ours.saved_money:z,.2f}"
    row["CO2, kg"] = f"{ours.saved_co2_kg:z,.1f}"
    row["Mean Mbit/s"] = f"{ours.speed_mbps:.1f} ({_speed_change(curve, ours)})"
    row["Worst sector"] = _change(-ours.worst_sector_loss)
    if over_table:
        row["Rule kept"] = f"{100 * (1 - ours.too_slow_share):.1f} %"
    return row | {rival.algorithm: _in_short(curve, rival) for rival in rivals}


def _in_short(curve: Tradeoff, point: TradeoffPoint) -> str:
    return f"{_saving(point)} ({_speed_change(curve, point)}, {_change(-point.worst_sector_loss)})"


def _saving(point: TradeoffPoint) -> str:
    return f"{100 * point.saving_share:z.1f} %{'*' if point.planned_for else ''}"


def _speed_change(curve: Tradeoff, point: TradeoffPoint) -> str:
    return _change(point.speed_mbps / curve.baseline_speed_mbps - 1 if curve.baseline_speed_mbps else 0.0)


def _change(share: float) -> str:
    return f"{100 * share:+z.0f} %"
