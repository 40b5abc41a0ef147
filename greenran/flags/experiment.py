"""The flags that turn a run into an experiment."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from greenran.flags.declaring import flag, with_flags


@dataclass(frozen=True)
class ExperimentFlags:
    """As they were given."""

    script: Path | None
    duration_s: float | None
    seed: int
    record: Path | None


def _gather(
    script: Annotated[Path | None, flag("YAML", "Play these events: crowds, moves, crashes, floods, policies.")] = None,
    duration: Annotated[float | None, flag("S", "End after this many seconds. Default: the script's.")] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, metavar="N", help="For the script's users.")] = 0,
    record: Annotated[Path | None, flag("DIR", "Write tables of each second, and a plot, here.")] = None,
) -> ExperimentFlags | None:
    return ExperimentFlags(script, duration, seed, record) if script or record or duration is not None else None


with_experiment_flags = with_flags("experiment", _gather)
