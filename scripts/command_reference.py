"""`make docs` writes docs/commands.md from the help of every command."""

import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import typer

from greenran.cli import app

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"
_OPENING = """# Commands

This page is made from the commands' own help by `make docs`. `greenran COMMAND --help` shows the same, and
`greenran --version` the version. A command exits with 0 when it succeeds, with 1 when its result fails a check or
leaves demand unserved, and with 2 for bad input or a missing program. Flags that several commands take are
[at the end](#shared-flags).
"""
# A command links to one of these groups only if it has all of its flags, with the same help.
_SHARED = {
    "The speed rule": "--min-speed --max-speed-loss",
    "The operator's rules": "--allowed-hours --keep-awake --events --max-windows --max-sleep-hours",
    "Reading traffic tables": (
        "--traffic-unit --traffic-column --traffic-period --traffic-sheet --day-first --timezone --decimal "
        "--encoding --mapping"
    ),
    "Reading meters": "--energy-unit --energy-column --energy-sheet",
    "Radio measurements": "--drive-test --mdt --measurement-column --measurement-sheet --measurement-crs",
    "Money and CO2": "--price-per-kwh --currency --co2-kg-per-kwh",
    "Workers": "--workers --scheduler",
    "The emulated network": "--scale --datapath --backhaul-mbps --backhaul-delay-ms --topo",
    "Where to build": "--sites --existing --keep-out --cost-per-w",
    "Relay equipment": (
        "--range-m --exponent --sir-db --idle-w --max-hop-mbps --max-hops --shared-channel --relays-only"
    ),
    "Small-cell equipment": "--capacity-mbps --backhaul-w --backhaul-w-per-mbps --backhaul-range-m",
    "The dissertation's figures": "--runs --figure --format",
}
_TITLES = ("Argument or flag", "Meaning")


class Row(NamedTuple):
    """An argument or a flag as it is typed, and its help."""

    usage: str
    meaning: str


def page() -> str:
    """A table of the commands, a section for each, and the flags that they share."""
    commands = dict(leaves(typer.main.get_command(app), "greenran"))
    index = [(_link(f"`{name}`"), _cell(command.short_help)) for name, command in commands.items()]
    uses = Counter(row for command in commands.values() for row in rows_of(command))
    groups = {title: [_commonest(flag, uses) for flag in flags.split()] for title, flags in _SHARED.items()}
    parts = [_OPENING, _table(("Command", "Does"), index)]
    parts += [_section(name, command, groups) for name, command in commands.items()]
    parts.append("## Shared flags\n")
    parts += [f"### {title}\n\n{_table(_TITLES, rows)}" for title, rows in groups.items()]
    return "\n".join(parts)


def leaves(command: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Each command that can be run, with its full name."""
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield from leaves(inner, f"{name} {word}")


def rows_of(command: Any) -> list[Row]:
    """A row for each argument and flag in the command's help."""
    context = typer.Context(command)
    records = (parameter.get_help_record(context) for parameter in command.params)
    return [_row(*record) for record in records if record]


def _commonest(flag: str, uses: Counter[Row]) -> Row:
    return next(row for row, _ in uses.most_common() if flag in re.findall(r"--[\w-]+", row.usage))


def _section(name: str, command: Any, groups: dict[str, list[Row]]) -> str:
    text, _, rest = inspect.cleandoc(command.help).partition("\b\nExample")
    examples, _, closing = rest.partition("\n")[2].partition("\n\n")
    rows = rows_of(command)
    linked = [title for title, shared in groups.items() if set(shared) <= set(rows)]
    own = [row for row in rows if not any(row in groups[title] for title in linked)]
    parts = [f"## {name}\n", text.replace("\b\n", "").strip() + "\n", f"```text\n{textwrap.dedent(examples)}\n```\n"]
    if closing:
        parts.append(closing.replace("\b\n", "") + "\n")
    if own:
        parts.append(_table(_TITLES, own))
    if linked:
        parts.append(f"Shared flags: {'; '.join(map(_link, linked))}.\n")
    return "\n".join(parts)


def _row(flags: str, description: str) -> Row:
    meaning, terms = re.fullmatch(r"(.*?)(?:(?:^|  )\[(.*)\])?", description, re.DOTALL).groups("")
    sentences = [_sentence(term) for term in terms.split("; ") if term]
    flags = re.sub(r"^([^-]\S*) <\S+>$", r"\1", flags)
    flags = re.sub(r"<path>|<list\[Path\]>", "FILE", flags)
    flags = re.sub(r"<int( range)?>", "N", flags)
    return Row(_cell(f"`{flags}`"), _cell(" ".join([meaning, *sentences])))


def _sentence(term: str) -> str:
    """One of the terms that the help gives in brackets: a default, a range, a variable, or `required`."""
    term = re.sub(r"([\d.e+-]+)<=x<=([\d.e+-]+)", r"from \1 to \2", term)
    term = term.replace("x>=", "at least ").replace("env var:", "also read from")
    term = re.sub(r"^default: -$", "default: standard output", term)
    return f"{term[0].upper()}{term[1:]}."


def _link(title: str) -> str:
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{title}](#{anchor})"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (titles, ["---"] * len(titles), *rows))


if __name__ == "__main__":
    PAGE.write_text(page())
