"""What `greenran export` prints: the tuned thresholds' saving beside its rivals, each with what users lose."""

from collections.abc import Iterator

from greenran.output import show_table
from planner.counters.thresholds.comparison import Comparison
from planner.counters.thresholds.replay import ReplayScore
from planner.importers.report import counted
from planner.vendor_files.export import Export

_HEADER = ("", "saved", "mean speed, Mbit/s", "worst sector", "sector-hours beyond a limit")


def show_export(export: Export, vendor: str, caveat: str) -> None:
    """The comparison, the saving of what is written, and the notes."""
    comparison = export.comparison
    if days := comparison.days_left_out:
        print(f"{vendor}'s rule, replayed on {counted(days, 'day')} left out of the tuning, against all awake:")
    else:
        print("check: under two days are too few to leave one out, so these figures flatter the tuning.")
        print(f"{vendor}'s rule, replayed on the days that it was tuned on, against all awake:")
    show_table((_row(label, score) for label, score in _scores(comparison)), _HEADER)
    if today := comparison.observed or comparison.today:
        gain = 100 * (comparison.tuned.saving_share - today.saving_share)
        print(f"Over today, the tuned thresholds save {abs(gain):.1f} points {'more' if gain >= 0 else 'less'}.")
        if gain < 0 and today.broken_share > comparison.tuned.broken_share:
            print("Today's sleep breaks the limits more often; a lower --min-speed allows more of it.")
    written, cells = export.written, sum(len(rule.cells) for rule in export.rules.values())
    print(
        f"Tuned on all days, {counted(cells, 'cell')} in {counted(len(export.rules), 'sector')} may sleep. On those "
        f"days that saves {written.saved_kwh_a_day.sum():,.1f} kWh a day, or {100 * written.saving_share:.1f} %, and "
        f"users' mean speed goes from {written.speeds.before_mbps:.1f} to {written.speeds.after_mbps:.1f} Mbit/s."
    )
    changes = export.listed.changes
    values = sum(len(change.new) for change in changes)
    print(f"That changes {counted(values, 'value')} of {counted(len(changes), 'object')}.", caveat)
    print(*(f"- {note}" for note in export.listed.notes), sep="\n")


def _scores(comparison: Comparison) -> Iterator[tuple[str, ReplayScore]]:
    if comparison.observed:
        yield "today, as the counters show", comparison.observed
    if comparison.today:
        yield "today's settings in the dump", comparison.today
    shared = ""
    if rule := comparison.shared_rule:
        shared = f" ({next(iter(rule.cells.values())).sleep_below_pct} %, {rule.wake_above_pct} %)"
    yield f"one setting for all{shared}", comparison.shared
    yield "tuned for each sector", comparison.tuned
    yield "free schedule, with foresight", comparison.free


def _row(label: str, score: ReplayScore) -> tuple[str, ...]:
    speeds = score.speeds
    worst = f"{speeds.worst_before_mbps:.1f} to {speeds.worst_after_mbps:.1f} ({speeds.worst_sector})"
    return (
        label,
        f"{100 * score.saving_share:.1f} %",
        f"{speeds.before_mbps:.1f} to {speeds.after_mbps:.1f}",
        worst if speeds.worst_loss > 1e-9 else "unchanged",
        f"{100 * score.broken_share:.2f} %",
    )
