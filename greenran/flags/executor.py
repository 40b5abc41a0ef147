"""The flags that say where a command's work runs. `Executor(workers, scheduler)` takes them."""

from pathlib import Path
from typing import Annotated

import typer

from planner.limits import MAX_WORKERS

WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", min=1, max=MAX_WORKERS, metavar="N", help="Local processes. Default: one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address (tcp://HOST:8786)."),
]
CheckpointOption = Annotated[
    Path | None,
    typer.Option("--checkpoint", metavar="DIR", help="Keep finished work here; the same command then resumes from it."),
]
