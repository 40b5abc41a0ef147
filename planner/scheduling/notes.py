"""Sentences about a schedule that the terminal and the report both show."""

from collections import Counter

from planner.formats.radio_scenario import rule_in_words
from planner.formats.scenario import Scenario
from planner.importers.report import counted
from planner.models import model_of
from planner.scheduling.schedule import RadioPoint, SavingSplit
from planner.scheduling.service import overall_service
from planner.scheduling.sleep_hours import DAY_KINDS, SleepHours
from planner.scheduling.study import Study

_MOST_REASONS = 3


def model_note(scenario: Scenario) -> str:
    """What a saving on this scenario rests on."""
    return model_of(scenario).caveat()


def headline(study: Study) -> str:
    """The gain over today if that is known, else the saving against all awake; with what users lose."""
    summary, name = study.summary, study.summary.labels["forecast"]
    saved = f"{_tenths(summary.saving_share('forecast'))} against all awake"
    if "today" in summary.policies:
        gain = summary.saving_share("forecast", against="today")
        change = f"saves {_tenths(gain)} over today" if gain >= 0 else f"draws {_tenths(-gain)} more than today"
        text = f"{name} {change}. It saves {saved}, and today's sleep saves {_tenths(summary.saving_share('today'))}."
    else:
        text = f"{name} saves {saved}."
    if not summary.radio:
        return text
    service = summary.radio.service
    before = overall_service(service.get("today", service["always_on"]), study.traffic, summary.compared_from)
    ours = overall_service(service["forecast"], study.traffic, summary.compared_from)
    return (
        f"{text} Users' mean speed goes from {before.mean_mbps:.1f} to {ours.mean_mbps:.1f} Mbit/s. In its worst "
        f"interval, the worst sector is {100 * ours.worst_sector_loss:.0f} % slower than with all awake."
    )


def speed_rule_note(study: Study) -> str:
    """The speed rule and how well it held on the real load; empty on a model with no speeds."""
    radio = study.summary.radio
    if not radio:
        return ""
    rule = rule_in_words(radio.min_speed_mbps, radio.max_speed_loss, none="")
    if not rule:
        return "No rule limits users' loss of speed. Set one with --max-speed-loss or --min-speed."
    held = 1 - overall_service(radio.service["forecast"], study.traffic, study.summary.compared_from).too_slow_share
    return f"The speed rule ({rule}) held on the real load for {100 * held:.2f} % of the sectors' time."


def split_note(split: SavingSplit) -> str:
    """Where a saving comes from; empty if there is none."""
    saved_kwh = split.night_kwh + split.day_kwh + split.never_awake_kwh
    if saved_kwh <= 0:
        return ""
    night, day, never = (
        f"{100 * kwh / saved_kwh:.0f} %" for kwh in (split.night_kwh, split.day_kwh, split.never_awake_kwh)
    )
    if not split.never_awake:
        return f"Of the saving, {night} comes from the night (00:00 to 06:00) and {day} from the day."
    return (
        f"Of the saving, {night} comes from the night (00:00 to 06:00), {day} from the day, and {never} from "
        f"{counted(split.never_awake, 'cell')} that never {'wakes' if split.never_awake == 1 else 'wake'}."
    )


def amendments_note(study: Study) -> str:
    """What greenran changed in a user's plans; empty if nothing."""
    made = [amendment for interval in study.amendments.values() for amendment in interval]
    if not made:
        return ""
    counts: Counter[str] = Counter()
    for amendment in made:
        counts[amendment.action.replace("_", " ")] += len(amendment.stations)
    changes = " and ".join(f"{action} {counted(count, 'time')}" for action, count in counts.items())
    first = min(study.amendments)
    examples = "; ".join(amendment.sentence for amendment in study.amendments[first][:_MOST_REASONS])
    return (
        f"greenran amended {len(study.amendments):,} of the plans of {study.summary.labels['forecast']}: a station was "
        f"{changes}. First at {study.traffic.times[first]:%Y-%m-%d %H:%M}: {examples}. Each plan lists its amendments."
    )


def sleep_hours_note(hours: SleepHours) -> str:
    """What the fixed timetable gives."""
    sentences = [f"On the traffic that they were planned from, the fixed sleep hours {_outcome(hours.result)}."]
    if hours.left_out:
        days = " and ".join(f"{day:%a %d %b}" for day in hours.left_out_days)
        sentences.append(f"Planned without {days}, and tried there, they {_outcome(hours.left_out)}.")
    else:
        sentences.append("The table has too few days to try them on a day left out, and a busier day can lose more.")
    sentences.append(split_note(hours.split))
    if hours.changed is not None:
        sentences.append(f"Against the previous timetable, the hours change for {counted(hours.changed, 'cell')}.")
    sentences += [f"The table has no {kind}, so none is planned." for kind in DAY_KINDS if kind not in hours.asleep]
    return " ".join(filter(None, sentences))


def threshold_note(study: Study) -> str:
    """The threshold rule's settings, and how they were chosen."""
    rule, summary = study.threshold_rule, study.summary
    target = f"{_percent(summary.options.unserved_target)} unserved"
    period = "the warm-up" if summary.compared_from else "the whole table"
    if not rule.sleep_below:
        return f"The threshold rule never sleeps: on {period}, no setting saved energy within the limits and {target}."
    settings = f"sleeps under {_percent(rule.sleep_below)} load and wakes over {_percent(rule.wake_above)}"
    if (summary.compared_from or len(study.traffic.times)) < 2:
        return f"The threshold rule {settings}; one interval is too few to tune it on."
    text = f"The threshold rule {settings}, tuned on {period} to the same target of {target}."
    return f"{text} Each carrier has its own share of both, as its sector allows." if rule.station_factors else text


def headroom_note(study: Study) -> str:
    """A warning if the live controller would plan with another headroom; else empty."""
    live = study.model.live_headroom
    if abs(study.headroom - live) < 1e-9:
        return ""
    return (
        f"These plans leave {_percent(study.headroom)} of each station's capacity free, but greenran run leaves "
        f"{_percent(live)} by default. Give --headroom {live:g} for the saving to expect from it."
    )


def _outcome(point: RadioPoint) -> str:
    text = (
        f"save {_tenths(point.saving_share)} with {100 * point.unserved_share:.3f} % unserved, a mean speed that goes "
        f"from {point.always_on_mean_mbps:.1f} to {point.mean_mbps:.1f} Mbit/s, the worst sector "
        f"{100 * (point.worst_sector_loss or 0):.0f} % slower"
    )
    return (
        f"{text}, and {100 * point.too_slow_share:.2f} % of the sectors' time too slow"
        if point.too_slow_share
        else text
    )


def _tenths(share: float) -> str:
    return f"{100 * share:.1f} %"


def _percent(share: float) -> str:
    return f"{100 * share:.4g} %"
