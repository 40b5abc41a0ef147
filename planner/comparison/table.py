"""Figures over seeds, as means with their 95 % intervals, in CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, stdev
from typing import NamedTuple

from scipy import stats

from planner.formats.spreadsheets import as_text

Figures = dict[str, float]


class Column(NamedTuple):
    """How a figure is shown."""

    title: str
    decimals: int


COLUMNS = {
    "energy_kwh": Column("Energy (kWh)", 1),
    "power_w": Column("Power (W)", 1),
    "saved_percent": Column("Saved (%)", 1),
    "saved_over_first_points": Column("Over the first (points)", 2),
    "unserved_percent": Column("Unserved (%)", 3),
    "mean_speed_mbps": Column("Mean speed (Mbit/s)", 1),
    "too_slow_percent": Column("Too slow (% of sector time)", 2),
    "over_load_limit_percent": Column("Over the load limit (% of cell time)", 2),
    "coverage_lost_percent": Column("Coverage lost (%)", 3),
    "stations_awake": Column("Awake", 1),
    "switches_a_day": Column("Switches a day", 1),
    "overruled_percent": Column("Overruled (% of intervals)", 1),
}

_LATEX = {char: rf"\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
}


class Estimate(NamedTuple):
    """A mean, and half the width of its 95 % interval by Student's t; None from a single run."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, sample: Sequence[float]) -> "Estimate":
        """From independent runs."""
        if len(sample) < 2:
            return cls(sample[0], None)
        return cls(fmean(sample), float(stats.t.ppf(0.975, len(sample) - 1)) * stdev(sample) / math.sqrt(len(sample)))

    @property
    def ends(self) -> tuple[float | None, float | None]:
        """Of the interval."""
        return (None, None) if self.margin is None else (self.mean - self.margin, self.mean + self.margin)

    def text(self, decimals: int) -> str:
        """`17.2 ± 0.4`."""
        mean = f"{self.mean:z.{decimals}f}"
        return mean if self.margin is None else f"{mean} ± {self.margin:.{decimals}f}"


@dataclass(frozen=True)
class Comparison:
    """`runs` has each rival's figures for each of `seeds`. `power_w` has its watts by interval, for the first seed."""

    runs: Mapping[str, Sequence[Figures]]
    seeds: Sequence[int]
    notes: Sequence[str]
    power_w: Mapping[str, Sequence[float]] = field(default_factory=dict)
    interval_s: float = 3600.0

    @property
    def columns(self) -> list[str]:
        """The figures that any rival has."""
        return [name for name in COLUMNS if any(name in runs[0] for runs in self.runs.values())]

    def with_note(self, note: str) -> "Comparison":
        """With this before the other notes."""
        return replace(self, notes=[note, *self.notes])

    def estimate(self, rival: str, column: str) -> Estimate | None:
        """None if the rival lacks that figure."""
        sample = [run[column] for run in self.runs[rival] if column in run]
        return Estimate.of(sample) if sample else None

    def shown(self) -> list[list[str]]:
        """The header and the rows, as people read them."""
        rows = [["Policy", *(COLUMNS[name].title for name in self.columns)]]
        for rival in self.runs:
            estimates = ((self.estimate(rival, name), COLUMNS[name].decimals) for name in self.columns)
            rows.append([" ".join(rival.split()), *(one.text(decimals) if one else "" for one, decimals in estimates)])
        return rows

    def to_csv(self) -> str:
        """A row for each rival, with each figure's mean and the ends of its interval."""
        header = ["policy", "runs", *(name + end for name in self.columns for end in ("", "_low", "_high"))]
        rows: list[list[object]] = []
        for rival, runs in self.runs.items():
            rows.append([as_text(rival), len(runs)])
            for name in self.columns:
                estimate = self.estimate(rival, name)
                rows[-1] += [estimate.mean, *estimate.ends] if estimate else [None, None, None]
        return _csv([header, *rows])

    def runs_csv(self) -> str:
        """A row for each rival and seed."""
        rows = (
            [as_text(rival), seed, *map(run.get, self.columns)]
            for rival, runs in self.runs.items()
            for seed, run in zip(self.seeds, runs, strict=True)
        )
        return _csv([["policy", "seed", *self.columns], *rows])

    def to_markdown(self) -> str:
        """The table, and the notes under it."""
        header, *rows = ([_markdown(cell) for cell in row] for row in self.shown())
        rule = ["---", *["---:"] * (len(header) - 1)]
        table = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        return f"{table}\n{_markdown(' '.join(self.notes))}\n"

    def to_latex(self) -> str:
        """A `tabular` that needs no package, with the notes as comments."""
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in self.shown())
        comments = [f"% {' '.join(note.split())}" for note in self.notes]
        begin = rf"\begin{{tabular}}{{l{'r' * len(self.columns)}}}"
        return "\n".join([*comments, begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([f"{cell:z.8g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    return text.getvalue()


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&])", r"\\\1", text)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
