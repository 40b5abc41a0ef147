"""The parts of a report that belong to the model made from counters alone."""

from typing import Any

import numpy as np

from dashboards.report.assumptions import Rows, assumptions
from dashboards.report.sectors import RULE, sector_context
from dashboards.report.tariff import Tariff
from dashboards.report.wording import percent
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_SCORING = (
    "The real load stays on its own cell while that is awake. Otherwise it follows the cell's handovers, or is shared "
    "in its sector by capacity. Speeds are those of whole cells, so the slowest 5 % are the slowest cells' users."
)


def counters_context(study: Study, tariff: Tariff, hours: SleepHours | None) -> dict[str, Any]:
    """What sector_model.html needs. There are no positions, so there is no map and no coverage."""
    return sector_context(study, hours) | {"assumptions": assumptions(study, tariff, _network(study), _SCORING, RULE)}


def _network(study: Study) -> Rows:
    stations: Any = study.scenario.stations
    curves = [station.curves for station in stations if station.curves]
    return [
        (
            "Cells",
            f"{len(stations):,}, of which {sum(one.must_stay_on for one in stations):,} must stay on. Those with too "
            f"few counters neither sleep nor take traffic: {len(stations) - len(curves):,}.",
        ),
        ("Load", _fit("resource-block use", [one.load_error for one in curves])),
        ("Speed", _fit("users' speed", [one.speed_error for one in curves])),
        ("Coverage", "Not modelled: the cells that stay on in a sector are taken to reach all its users."),
    ]


def _fit(counter: str, errors: list[float | None]) -> str:
    known = [error for error in errors if error is not None]
    if not known:
        return f"No cell's curve for {counter} could be tried on days left out of its fit."
    missed = percent(float(np.median(known)))
    return f"A curve for each cell's {counter}. On days left out of its fit, the median curve misses by {missed}."
