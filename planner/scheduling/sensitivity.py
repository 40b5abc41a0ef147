"""How a saving moves with its model's main assumptions. A model that is not listed here has no such study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from planner.importers import Traffic
from planner.scheduling import radio_sensitivity, range_sensitivity
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import Summary
from planner.scheduling.simulation import Run


@dataclass(frozen=True)
class SensitivityStudy:
    """The runs that it needs, and what it makes of them."""

    # The run under other assumptions, to be scheduled anew. It also gets the first compared interval.
    reruns: Callable[[Run, Traffic, int], list[Run]] = lambda *_: []
    # The run under conditions that the planner did not know, to be scored again.
    replays: Callable[[Run], list[Run]] = lambda _: []
    # Adds the results, from the outcomes of the varied policy, always on, the reruns and the replays.
    complete: Callable[[Summary, Outcome, Outcome, Sequence[Outcome], Sequence[Outcome]], Summary] = (
        lambda summary, *_: summary
    )


STUDIES = {
    "range": SensitivityStudy(reruns=range_sensitivity.at_other_ranges, complete=range_sensitivity.with_results),
    "radio": SensitivityStudy(
        radio_sensitivity.at_other_load_limits, radio_sensitivity.under_fading, radio_sensitivity.with_results
    ),
    "counters": SensitivityStudy(radio_sensitivity.at_other_load_limits, complete=radio_sensitivity.with_results),
}
