"""A neighbour list or handover counts, as the stations that may take each station's traffic while it sleeps."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner import limits
from planner.formats.radio_scenario import RadioScenario
from planner.importers.columns import spaced_words
from planner.importers.matching import StationFinder
from planner.importers.radio.figures import read_figure
from planner.importers.sites.neighbors import read_relations
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, TableOptions, counted, some

RARE_SHARE = 0.01  # of a cell's handovers


Counts = dict[tuple[int, ...], Counter[tuple[int, ...]]]


def count_handovers(path: Path, scenario: RadioScenario, options: TableOptions) -> tuple[Table, Counts, list[int]]:
    """The table, the handovers by the stations that its rows are from and to, and the columns that count them."""
    columns = {role: name for role, name in options.columns.items() if role in ("neighbor", "handovers")}
    table = read_table(path, replace(options, columns=columns), ("neighbor",), "--measurement-", may_be_ragged=True)
    figures = list(table.candidates("handovers"))
    summed, counts = _count_columns(table, figures), np.ones(len(table))
    if summed:
        counts = np.nansum([read_figure(table, column, "a count", 0, 10**12) for column in summed], axis=0)
    if figures:  # so that no count passes for a cell's number
        table = replace(table, cells=np.where(np.isin(np.arange(len(table.header)), figures), "", table.cells))
    by_source: Counts = defaultdict(Counter)
    for (cells, others), count in zip(read_relations(table, StationFinder.of(scenario)), counts.tolist(), strict=True):
        by_source[cells][tuple(others)] += int(np.ceil(count))
    return table, by_source, summed


def read_handovers(
    path: Path, scenario: RadioScenario, options: TableOptions
) -> tuple[list[list[str]], tuple[str, ...]]:
    """Each station's neighbours, and notes. A row about a whole site also joins that site's own stations."""
    table, by_source, summed = count_handovers(path, scenario, options)
    found: list[set[int]] = [set() for _ in scenario.stations]
    rare = relations = 0
    for cells, targets in by_source.items():
        least = RARE_SHARE * targets.total() if summed else 0
        kept = [others for others, count in targets.items() if count > 0 and count >= least]
        rare += len(targets) - len(kept)
        allowed = set(cells).union(*kept)
        if (relations := relations + len(cells) * len(allowed)) > limits.MAX_DOCUMENT_VALUES // 2:
            raise table.error(f"gives more than the limit of {limits.MAX_DOCUMENT_VALUES // 2:,} relations")
        for cell in cells:
            found[cell] |= allowed - {cell}
    if summed:
        rule = f"left out {counted(rare, 'relation')} with under {RARE_SHARE:.0%} of a cell's handovers"
        table.note(f"handovers are from {' plus '.join(map(table.label, summed))}; {rule}")
    _describe(table, scenario, found)
    return [[scenario.stations[other].id for other in sorted(others)] for others in found], table.told()


def _count_columns(table: Table, columns: list[int]) -> list[int]:
    """The surest count, with its other kinds, as inter- beside intra-frequency. A percentage is no count."""
    if "handovers" not in table.options.columns:
        columns = [column for column in columns if "%" not in table.header[column]]
    kinds = [re.sub(r"int(ra|er)|\b(x2|s1|xn|ng)\b", "", spaced_words(table.header[column])) for column in columns]
    summed = [column for column, kind in zip(columns, kinds, strict=True) if kind == kinds[0]]
    for column in summed:
        table.use(column, "handovers")
    return summed


def _describe(table: Table, scenario: RadioScenario, found: list[set[int]]) -> None:
    stations = scenario.stations
    table.note(f"{counted(sum(map(len, found)), 'relation')}; a sleeping station's traffic follows only these, one way")
    free = [(one, others) for one, others in zip(stations, found, strict=True) if not one.must_stay_on]
    if alone := [one.id for one, others in free if not others]:
        table.note(f"gives no neighbour for {counted(len(alone), 'station')} ({some(alone, 4)}), which so cannot sleep")
    if apart := [one.id for one, others in free if others and all(stations[i].site != one.site for i in others)]:
        why = "add the relations between a sector's carriers, or they will seldom sleep"
        table.note(f"{counted(len(apart), 'station')} ({some(apart, 4)}) list no cell of their own site; {why}")
