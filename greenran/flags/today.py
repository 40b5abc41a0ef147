"""The flag that says who sleeps as the network is run today."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from greenran.flags.declaring import flag
from greenran.output import say

if TYPE_CHECKING:
    from planner.arrays import Bools
    from planner.importers import Traffic
    from planner.models.interface import SleepModel
    from planner.scheduling.timetable import Timetable

BaselineOption = Annotated[
    str | None,
    flag("TABLE|observed|none", "Who sleeps today. Default: observed, if the counters show cells asleep."),
]

_OBSERVED = "observed"
_NO_BASELINE = "none"


def baseline_file(baseline: str | None) -> Path | None:
    """The timetable that the flag names, if it names one."""
    return Path(baseline) if baseline and baseline not in (_OBSERVED, _NO_BASELINE) else None


def with_today(
    model: "SleepModel", table: "Traffic", baseline: str | None, timetable: "Timetable | None"
) -> tuple["Traffic", "Bools | None"]:
    """The traffic as it would be with all awake, and who sleeps today in each interval, if that is known."""
    from planner.scheduling.observed import observed_sleep, with_traffic_given_back

    if baseline == _NO_BASELINE:
        return table, None
    observed = observed_sleep(model, table)
    if not model.has_sectors and baseline != _OBSERVED:  # there a station is a whole site, and no traffic is no sleep
        observed[:] = False
    if observed.any():
        cells = int(observed.any(axis=0).sum())
        hours = observed.sum() * table.interval_s / 3600
        say(f"The counters show {cells:,} cell(s) asleep for {hours:,.0f} cell-hours. They get their traffic back.")
        table = with_traffic_given_back(model, table, observed)
    elif baseline == _OBSERVED:
        say("The counters show no cell asleep, so today is taken as all awake.")
    if timetable:
        return table, timetable.asleep_at(table.times, table.interval_s)
    return table, observed if observed.any() or baseline == _OBSERVED else None
