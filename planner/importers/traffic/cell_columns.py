"""Finds the columns that say whose values a row holds, and groups the rows into series."""

import re
from collections import defaultdict
from functools import lru_cache

import numpy as np

from planner.arrays import Ints
from planner.importers.cell_keys import CellKey, key_of
from planner.importers.columns import ranked, suits, words
from planner.importers.identities import Directory
from planner.importers.matching import StationFinder
from planner.importers.report import Report
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Table, counted, some
from planner.importers.traffic.readings import Known, Series, grouped

KeyColumns = tuple[list[int], list[int]]  # those that name the site, and those that name the cell

_SAMPLE_ROWS = 2000
_TOTAL = re.compile(r"(grand |sub ?)?totals?|all( \w+)?|sum|summe|gesamt|totale|overall|合计|总计")


def key_columns(table: Table, stations: StationFinder, by_content: bool) -> KeyColumns | None:
    """The user's columns, or those with usual names; or, `by_content`, another that names more stations."""
    sites, cells = (
        [column for column in table.candidates(role) if not stations.named(table.header[column])]
        for role in ("site", "id")
    )
    if (chosen := table.chosen("cell")) is not None:
        cells = [chosen]
    if (chosen := table.chosen("station")) is not None:
        return ([chosen], cells) if "cell" in table.options.columns else ([], [chosen])
    cells = [column for column in cells if column not in sites and not _numbers_rows(table, column)]
    (sites if cells else cells).extend(i for i in table.candidates("name") if not stations.named(table.header[i]))
    share = _matched_share(table, stations, (sites, cells))
    if by_content and share <= 0.5:
        skipped = {
            *sites,
            *cells,
            *(i for role in ("time", "date", "end", "period") for i in ranked(table.header, role)),
        }
        others = [column for column in range(min(len(table.header), 100)) if column not in skipped]
        shares = {
            i: _matched_share(table, stations, ([], [i])) for i in others if not _holds_amounts(table, i, sites + cells)
        }
        if shares and max(shares.values()) > 0.5:
            best = max(shares, key=shares.__getitem__)
            return ([*sites, best], cells) if cells else (sites, [best])
    return (sites, cells) if share or (by_content and (sites or cells)) else None


def series_by_row(table: Table, columns: KeyColumns, known: Known) -> tuple[list[Series], Ints]:
    """Rows are one series where they agree on site, cell, slice, and any column that tells a cell's parts apart."""
    sites, cells = columns
    slice_column = table.find("slice")
    others = {
        i
        for role in ("site", "id", "sector", "layer", "band", "arfcn", "technology", "part")
        for i in table.candidates(role)
    }
    parts = sorted(i for i in others - {*sites, *cells, slice_column} if not _numbers_rows(table, i))
    for role, used in (("part", parts), ("site", sites), ("cell" if sites else "station", cells)):
        for column in used:
            table.use(column, role)
    spelled = {column: spelled_names(table, column, Directory(())) for column in (*sites, *cells, *parts)}
    labels, label_of = spelled_names(table, slice_column, known.slice_directory())
    of, firsts = grouped(*(codes for _, codes in spelled.values()), label_of)
    texts = {column: [names[code] for code in codes[firsts].tolist()] for column, (names, codes) in spelled.items()}
    sectors = [] if cells else [i for i in parts if i in table.candidates("sector") + table.candidates("layer")]
    rows = [{column: names[row] for column, names in texts.items()} for row in range(len(firsts))]
    keys = [key_of(table.header, row, sites, cells) for row in rows]
    if sectors:
        keys = [key._replace(cells=("-".join(row[i] for i in sectors),)) for key, row in zip(keys, rows, strict=True)]
    found = _narrowed(table, matched(table, keys, known), rows, known.stations)
    series = [
        Series(str(key), stations, labels[label], "\t".join(row[i] for i in (*sites[1:], *cells[1:], *parts)))
        for key, stations, label, row in zip(keys, found, label_of[firsts].tolist(), rows, strict=True)
    ]
    is_total = [
        any(map(_is_total, (*(row[i] for i in (*cells, *parts)), "" if one.slice in known.slices else one.slice)))
        or (bool(cells) and not key.cells)
        for one, key, row in zip(series, keys, rows, strict=True)
    ]
    return _without_totals(table, series, is_total), of


def _narrowed(
    table: Table, found: list[tuple[int, ...]], rows: list[dict[int, str]], finder: StationFinder
) -> list[tuple[int, ...]]:
    """Where only a row's site was found, its sector and its layer say which of the site's cells it is about."""
    if not finder.sites or all(len(stations) < 2 for stations in found):
        return found
    sectors = [i for i in (*table.candidates("sector"), *table.candidates("azimuth")) if i in rows[0]][:1]
    layers = [i for i in rows[0] if suits(table.header[i], "band", "arfcn", "frequency", "technology")]
    for column in sectors:
        of_site: dict[tuple[int, ...], set[str]] = defaultdict(set)
        for stations, row in zip(found, rows, strict=True):
            of_site[stations].add(row[column])
        table.note(f"matched sectors by {table.label(column)}: by name, or else in the scenario's order")
        found = [
            finder.in_sector(stations, row[column], sorted(of_site[stations], key=lambda name: name.zfill(9)))
            for stations, row in zip(found, rows, strict=True)
        ]
    for column in layers:
        found = [finder.in_layer(stations, row[column]) for stations, row in zip(found, rows, strict=True)]
    return found


def matched(report: Report, keys: list[CellKey], known: Known) -> list[tuple[int, ...]]:
    """The stations of each key, with a note on those that were found only by a part of their name."""
    unique = list(dict.fromkeys(keys))
    found = dict(zip(unique, known.stations.find(unique), strict=True))
    named = known.stations.named
    if derived := [
        str(key) for key in unique if found[key] and not any(map(named, (str(key), *key.cells, *key.sites)))
    ]:
        report.note(
            f"matched {counted(len(derived), 'cell')} by the node and cell within their ids: {some(derived, 3)}"
        )
    return [found[key] for key in keys]


def spelled_names(table: Table, column: int | None, directory: Directory) -> tuple[list[str], Ints]:
    """A column's different names, each in one spelling, and each row's index among them."""
    if column is None:
        return [""], np.zeros(len(table), np.int64)
    texts, codes = distinct(table.cells[:, column])
    index: dict[str, int] = {}
    same = np.array([index.setdefault(directory.spelling(text), len(index)) for text in texts])
    return list(index), codes if len(index) == len(texts) else same[codes]


@lru_cache(maxsize=4096)
def _is_total(text: str) -> bool:
    return _TOTAL.fullmatch(text.casefold()) is not None


def _without_totals(table: Table, series: list[Series], is_total: list[bool]) -> list[Series]:
    """A total beside its parts would count the load twice. It is kept in the list, under no name and no station."""
    detailed = {i for one, total in zip(series, is_total, strict=True) if not total for i in one.stations}
    dropped = [total and not detailed.isdisjoint(one.stations) for one, total in zip(series, is_total, strict=True)]
    if any(dropped):
        table.note(f"left out the totals of {counted(sum(dropped), 'site')}, since their parts are given too")
    return [Series("", ()) if drop else one for one, drop in zip(series, dropped, strict=True)]


def _matched_share(table: Table, stations: StationFinder, columns: KeyColumns) -> float:
    used = [*columns[0], *columns[1]]
    if not used:
        return 0.0
    rows = np.random.default_rng(0).choice(len(table), min(len(table), _SAMPLE_ROWS), replace=False)
    sample = table.cells[rows[:, None], used].tolist()
    keys = [key_of(table.header, dict(zip(used, row, strict=True)), *columns) for row in sample]
    return float(np.mean([bool(found) for found in stations.find(keys)]))


def _holds_amounts(table: Table, column: int, usual: list[int]) -> bool:
    """Beside a column with a usual name, small numbers that equal some stations' ids are more likely counts."""
    return bool(usual) and all(re.fullmatch(r"\d{0,2}([.,]\d+)?", text) for text in table.cells[:200, column].tolist())


def _numbers_rows(table: Table, column: int) -> bool:
    is_unique = words(table.header[column]) == "id" and len(distinct(table.cells[:, column])[0]) == len(table)
    return (
        is_unique and len(ranked(table.header, "site") + ranked(table.header, "id") + ranked(table.header, "name")) > 1
    )
