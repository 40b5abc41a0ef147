"""What `greenran schedule` prints."""

from collections.abc import Iterator
from pathlib import Path

from greenran.output import say, show_table
from planner.scheduling import notes
from planner.scheduling.service import overall_service
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study


def show_schedule(study: Study, hours: SleepHours | None, output: Path | None) -> None:
    """The policies side by side, and then what follows from them."""
    summary, times = study.summary, study.traffic.times
    if start := summary.compared_from:
        say(f"All stations stayed awake while the forecast learnt. Compared from {times[start]:%Y-%m-%d %H:%M} on:")
    else:
        say("The table is too short for a forecast, so all stations stay awake; give more than a day of traffic.")
    rows = list(_rows(study))
    show_table([list(row.values()) for row in rows], tuple(rows[0]), output)
    assert summary.compared
    sentences = (
        notes.headline(study),
        notes.speed_rule_note(study),
        notes.split_note(summary.compared.split),
        notes.amendments_note(study),
        notes.threshold_note(study),
        notes.sleep_hours_note(hours) if hours else "",
        notes.headroom_note(study),
        notes.model_note(study.scenario),
    )
    for sentence in filter(None, sentences):
        say(sentence)


def _rows(study: Study) -> Iterator[dict[str, str]]:
    summary = study.summary
    for policy, label in summary.labels.items():
        score = summary.policies[policy].compared
        row = {
            "policy": label,
            "kWh": f"{score.energy_kwh:,.1f}",
            "saved": f"{100 * summary.saving_share(policy):.1f} %",
        }
        if "today" in summary.policies:
            row["over today"] = f"{100 * summary.saving_share(policy, against='today'):+.1f} %"
        row["unserved"] = f"{100 * score.unserved_share:.3f} %"
        row["switches"] = f"{score.switches:,}"
        if summary.radio:
            service = overall_service(summary.radio.service[policy], study.traffic, summary.compared_from)
            row["mean speed"] = f"{service.mean_mbps:.1f} Mbit/s"
            row["worst sector"] = f"{-round(100 * service.worst_sector_loss):+d} %"
            if summary.radio.min_speed_mbps or summary.radio.max_speed_loss < 1:
                row["too slow"] = f"{100 * service.too_slow_share:.2f} %"
            row["coverage lost"] = f"{100 * service.coverage_lost:.3f} %"
        yield row
