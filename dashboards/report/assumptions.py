"""Everything that a report's figures rest on, in words."""

from dashboards.report.tariff import Tariff
from dashboards.report.wording import amount, duration, percent
from planner.policy.operator import OperatorRules
from planner.scheduling.notes import threshold_note
from planner.scheduling.study import Study

Rows = list[tuple[str, str]]


def assumptions(study: Study, tariff: Tariff, network: Rows, scoring: str, rule: str) -> dict[str, Rows]:
    """Rows of a name and a statement, under their headings.

    The model describes its network, how it scores an interval, and its threshold rule.
    """
    notes = (note for note in study.scenario.notes if note not in study.traffic.notes)
    price = "" if tariff.has_own_price else " A placeholder: see --price-per-kwh."
    carbon = "" if tariff.has_own_co2 else " A placeholder: see --co2-kg-per-kwh."
    return {
        "Network": [*network, *(("Scenario's notes", note) for note in notes)],
        "Traffic": _traffic(study, scoring),
        "Policies": _policies(study, rule),
        "Money and carbon": [
            ("Price", f"{tariff.price_per_kwh:g} {tariff.currency} for each kWh, at every hour.{price}"),
            ("Carbon", f"{tariff.co2_kg_per_kwh:g} kg of CO₂ for each kWh, at every hour.{carbon}"),
            ("A year", "The compared period repeated for 365 days. Seasons and growth are not modelled."),
        ],
    }


def _traffic(study: Study, scoring: str) -> Rows:
    traffic = study.traffic
    table = (
        f"{len(traffic.times):,} intervals of {duration(traffic.interval_s)}, from {traffic.times[0]:%Y-%m-%d %H:%M}."
    )
    return [
        ("Table", f"{table} Values filled in: {percent(float(traffic.filled.mean()))}."),
        ("Within an interval", "Load is taken as even. Shorter peaks are not seen, so real losses can be higher."),
        ("Scoring", scoring),
        *(("Table's notes", note) for note in traffic.notes),
    ]


def _policies(study: Study, rule: str) -> Rows:
    summary, options = study.summary, study.summary.options
    minimum = (duration(60 * minutes) for minutes in (options.min_awake_minutes, options.min_asleep_minutes))
    return [
        ("Always on", "Every station that can be awake is awake."),
        ("Threshold rule", f"{rule} {threshold_note(study)}"),
        *(
            [("Today", "The cells that the counters or your timetable show asleep.")]
            if "today" in summary.labels
            else []
        ),
        (
            summary.labels["forecast"],
            "Plans each interval from earlier data only: the same time on earlier days, the latest load, and a margin "
            f"learnt from past errors that aims to lose under {100 * options.unserved_target:g} % of traffic.",
        ),
        ("Perfect foresight", "The same planner, told the real load. A yardstick, not a proved optimum."),
        ("Minimum times", "{} awake and {} asleep, for every policy.".format(*minimum)),
        *(("Operator's rules", sentence) for sentence in _rules(options.rules)),
        (
            "Switching price",
            f"{options.switch_price_kwh:g} kWh for a wake, sleep or retune. It guides decisions, and is not counted "
            "as energy.",
        ),
        ("Headroom", f"Plans leave {percent(study.headroom, 0)} of each station's capacity free at the planned load."),
        (
            "Effort",
            f"{options.effort:,}, with the seed {options.seed}. Searches count moves, so no time limit cuts one short.",
        ),
        (
            "Whole table",
            f"With the warm-up, greenran uses {amount(summary.energy_kwh, 'kWh')}; every station awake with its own "
            f"load would use {amount(summary.baseline_kwh, 'kWh')}.",
        ),
    ]


def _rules(rules: OperatorRules) -> list[str]:
    sentences = [
        rules.allowed_hours and f"Cells may sleep only in the hours {rules.allowed_hours}.",
        rules.keep_awake and f"Cells kept awake by a list: {len(rules.keep_awake):,}.",
        rules.events and f"Events in the calendar: {len(rules.events):,}.",
        rules.max_windows and f"A cell's sleeps in a day: at most {rules.max_windows}.",
        rules.max_sleep_hours and f"A cell's hours asleep in a day: at most {rules.max_sleep_hours:g}.",
    ]
    return [str(sentence) for sentence in sentences if sentence]
