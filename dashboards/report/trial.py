"""A trial's result for a manager: the figures in words, and a page that loads and runs nothing."""

from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dashboards.report.figures import embedded
from dashboards.report.tariff import Tariff
from dashboards.report.wording import amount, percent
from dashboards.style import GREEN, INK, RED, shortened
from planner.trials.result import Change, Interval, SpeedChange, TrialResult

_MOST_NAMED_SITES = 40


def trial_figures(result: TrialResult) -> list[tuple[str, str]]:
    """Each figure's name and its statement. All ranges are 95 % intervals."""
    verdict = "" if result.is_proved else "; so no saving is proved"
    weaker = " (weaker evidence)" if result.evidence == "weaker" else ""
    counts = f"{result.on_site_days:,} site-days on, {result.off_site_days:,} off"
    rows = [
        ("Design", f"{result.design}{weaker}; {counts}"),
        ("Saving", f"{percent(result.saving_share)}, with 95 % confidence {_between(result.saving_share_95)}{verdict}"),
        (
            "Energy",
            f"{_ranged(result.saving_kwh, result.saving_kwh_95, 'kWh')} of {amount(result.baseline_kwh, 'kWh')}",
        ),
        ("Money", _ranged(result.saving_money, result.saving_money_95, result.currency)),
    ]
    if sleep := result.sleep:
        daily = f"{amount(sleep.per_on_day)} a site on a day that is on, {amount(sleep.per_off_day)} on one that is off"
        rows.append(("Slept", f"{amount(sleep.cell_hours, 'cell-hours')}: {daily}"))
    if result.speed:
        rows.append(("Users' speed", _speed(result.speed)))
    if result.speed_at_night:
        rows.append(("From 00 to 06", _speed(result.speed_at_night)))
    if result.traffic:
        rows.append(("Traffic carried", _change(result.traffic)))
    rows.append(("Allowed for", "; ".join(result.allowed_for)))
    return [(name, text.replace("\N{NO-BREAK SPACE}", " ")) for name, text in rows]


def render_trial_report(result: TrialResult, tariff: Tariff) -> str:
    """The report as HTML."""
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters.update(amount=amount, percent=percent, between=_between, signed=_signed)
    return environment.get_template("trial.html").render(
        result=result,
        tariff=tariff,
        figures=trial_figures(result),
        # What a year would be with every site on every day, as a multiple of the trial's `on` days.
        year=365 * len(result.sites) / result.on_site_days,
        days_chart=embedded(_draw_days, 3.0, result),
        sites_chart=embedded(_draw_sites, 3.2, result),
    )


def _between(shares: Interval) -> str:
    return f"from {percent(shares[0])} to {percent(shares[1])}"


def _signed(share: float) -> str:
    return f"{100 * share:+z.1f}\N{NO-BREAK SPACE}%"


def _ranged(value: float, interval: Interval, unit: str) -> str:
    return f"{amount(value, unit)} ({amount(interval[0])} to {amount(interval[1])})"


def _change(change: Change) -> str:
    return f"{_signed(change.share)} ({_signed(change.share_95[0])} to {_signed(change.share_95[1])})"


def _speed(speed: SpeedChange) -> str:
    return f"{_change(speed)}: {amount(speed.with_mbps)} in place of {amount(speed.without_mbps, 'Mbit/s')}"


def _draw_days(figure: Figure, result: TrialResult) -> None:
    axes = figure.subplots()
    shares = np.array([1 - day.energy_kwh / day.baseline_kwh for day in result.days])
    axes.bar(date2num([day.date for day in result.days]), shares, color=np.where(shares < 0, RED, GREEN))  # type: ignore[no-untyped-call]
    axes.axhspan(*result.saving_share_95, color=INK, alpha=0.15, label="95 % interval")
    axes.axhline(result.saving_share, color=INK, label="The whole trial")
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Energy saved")
    figure.legend(loc="outside upper right", ncols=2)


def _draw_sites(figure: Figure, result: TrialResult) -> None:
    axes = figure.subplots()
    share_of = {name: site.saving_kwh / site.baseline_kwh for name, site in result.sites.items()}
    names = sorted(share_of, key=share_of.__getitem__, reverse=True)
    shares = np.array([share_of[name] for name in names])
    if len(names) <= _MOST_NAMED_SITES:
        axes.bar(range(len(names)), shares, color=np.where(shares < 0, RED, GREEN))
        axes.set_xticks(range(len(names)), [shortened(name, 14) for name in names], rotation=60, ha="right")
    else:
        axes.stairs(shares, fill=True, color=GREEN)
        axes.set_xlabel("Sites, from the largest saving to the smallest")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Energy saved")
