"""The flags that `schedule` and `run` share, so that a backtest and the live loop are under the same rules."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags, with_flags

if TYPE_CHECKING:
    from planner.formats.scenario import Scenario
    from planner.policy.operator import OperatorRules

AlgorithmOption = Annotated[
    str,
    typer.Option(
        "--algorithm",
        "--policy",
        metavar="A",
        help="As for `greenran plan`, or your own function or policy: FILE_OR_MODULE:name.",
    ),
]
SwitchPriceOption = Annotated[float | None, flag("KWH", "What a wake or a sleep must save. Default: 0.05.")]


@dataclass(frozen=True)
class OperatorFlags:
    """An operator's rules, whose files can be read only with the scenario."""

    rules: "OperatorRules"
    keep_awake: Path | None
    events: Path | None

    @property
    def files(self) -> list[Path]:
        """Those that were given."""
        return [path for path in (self.keep_awake, self.events) if path]

    def read(self, scenario: "Scenario") -> "OperatorRules":
        """Raises `InputError` with the file and the line."""
        if not self.files:
            return self.rules
        from planner.scheduling.station_tables import read_events, read_keep_awake

        keep_awake = read_keep_awake(self.keep_awake, scenario) if self.keep_awake else ()
        events = read_events(self.events, scenario) if self.events else ()
        return self.rules.model_copy(update={"keep_awake": keep_awake, "events": events})


def _operator_flags(
    allowed_hours: Annotated[str | None, flag("FROM-TO", "Cells sleep only then, such as 23:00-06:00.")] = None,
    keep_awake: Annotated[Path | None, flag("FILE", "Cells or sites that never sleep, one a line.")] = None,
    events: Annotated[Path | None, flag("TABLE", "A calendar of start, end and station: nobody sleeps then.")] = None,
    max_windows: Annotated[int | None, flag("N", "A cell goes to sleep at most so often a day.")] = None,
    max_sleep_hours: Annotated[float | None, flag("H", "A cell sleeps at most so long a day.")] = None,
) -> OperatorFlags:
    from planner.policy.operator import OperatorRules

    rules = from_flags(
        OperatorRules, allowed_hours=allowed_hours, max_windows=max_windows, max_sleep_hours=max_sleep_hours
    )
    return OperatorFlags(rules, keep_awake, events)


with_operator_flags = with_flags("operator", _operator_flags)
