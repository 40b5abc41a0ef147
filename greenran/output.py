"""How every command talks: results on standard output, progress on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError

STDOUT = Path("-")
_FIRST_PROGRESS_LINE_S = 20.0
_LONGEST_SILENCE_S = 600.0
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the result here as JSON; - is standard output.")
]


def say(message: str) -> None:
    """A line of progress or warning."""
    print(message, file=sys.stderr, flush=True)


def check_outputs(*outputs: Path | None, plot: Path | None = None, inputs: Iterable[Path | None] = ()) -> None:
    """Before the work starts, refuse an output that cannot be written, or that is an input or another output."""
    from planner.formats.files import check_writable

    if plot:
        from dashboards.style import check_figure_path

        check_figure_path(plot)
    taken = {_identity(path): "an input" for path in inputs if path}
    for path in filter(None, (*outputs, plot)):
        if path != STDOUT:
            check_writable(path)
        if other := taken.get(_identity(path)):
            raise InputError(f"is also {other} of this command, and would overwrite it", source=str(path))
        if path == STDOUT or not path.is_char_device():
            taken[_identity(path)] = "another output"


def _identity(path: Path) -> object:
    """The same for every name of one file, links included."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def write_output(path: Path | None, text: str | Iterable[str]) -> None:
    """Write the result, whole or in pieces, to the file, to standard output for `-`, or nowhere."""
    from planner.formats.files import write_atomic

    if path == STDOUT:
        sys.stdout.writelines([text] if isinstance(text, str) else text)
    elif path is not None:
        write_atomic(path, text)


def show_table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), output: Path | None = None) -> None:
    """Print a short table; on standard error when `output` has taken standard output."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    table = Table(*(Column(Text(name)) for name in header), box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(value)) for value in row))
    console = Console(stderr=output == STDOUT, highlight=False)
    if not console.is_terminal:
        console.width = 200
    with console.capture() as capture:
        console.print(table)
    console.file.write("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `report(done, total)`. Off a terminal, short work prints nothing, and long work ever fewer lines."""
    if not sys.stderr.isatty():
        started_s = time.monotonic()
        next_line_s = _FIRST_PROGRESS_LINE_S

        def print_now_and_then(done: int, total: int) -> None:
            nonlocal next_line_s
            elapsed_s = time.monotonic() - started_s
            if elapsed_s >= next_line_s and done < total:
                next_line_s = elapsed_s + min(2 * elapsed_s, _LONGEST_SILENCE_S)
                say(f"{label}: {done} of {total} after {elapsed_s:.0f} s")

        yield print_now_and_then
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
