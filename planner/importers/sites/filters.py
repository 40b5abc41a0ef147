"""Keeps the rows of a site list that lie in an area, or belong to an operator or a technology."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from planner.errors import InputError, quoted
from planner.importers.columns import says, suits, word, words
from planner.importers.positions import Positions
from planner.importers.sites.options import SiteOptions
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Mask, Table, counted, some
from planner.importers.tables.words import NO, YES

_GENERATIONS = {
    "2g": "2 ?g|gsm|edge|gprs",
    "3g": "3 ?g|umts|wcdma|hs[du]?pa",
    "4g": "4 ?g|lte|e ?utran?",
    "5g": "5 ?g(?: ?nr)?|nr",
}


def filtered(
    table: Table, positions: Positions, options: SiteOptions, are_cells: bool = False
) -> tuple[Table, Positions]:
    """The rows that are in service and pass every filter. What is left out is noted."""
    for column in (i for role in ("operator", "technology", "status") for i in table.candidates(role)[:1]):
        table.explanation.columns[column].kinds = list(dict.fromkeys(table.cells[:5000, column].tolist()))
    if not options.statuses:
        working = _in_service(table, are_cells)
        table, positions = table.only(working), positions.only(working)
    filters: list[tuple[str, Callable[[Table, Positions], tuple[Mask, str]]]] = []
    if options.statuses:
        filters.append(("--status", partial(_matching, "status", options.statuses, _is_status)))
    if options.operators:
        filters.append(("--operator", partial(_matching, "operator", options.operators, _is_operator)))
    if options.technologies:
        filters.append(("--technology", partial(_matching, "technology", options.technologies, _is_technology)))
    if options.box:
        filters.append(("--box", partial(_in_box, options.box)))
    if options.near:
        filters.append(("--near", partial(_in_circle, options.near)))
    for flag, passes in filters:
        keep, content = passes(table, positions)
        if not keep.any():
            raise table.error(f"{flag} leaves no rows; {content}")
        table.note(f"{flag} kept {int(keep.sum()):,} of {counted(len(keep), 'row')}")
        table, positions = table.only(keep), positions.only(keep)
    return table, positions


def _in_service(table: Table, are_cells: bool) -> Mask:
    """A locked cell takes no traffic, but a site that is marked so is seldom off for long."""
    working = np.ones(len(table), bool)
    for column in table.candidates("status")[:5]:
        table.use(column, "status")
        names, codes = distinct(table.cells[:, column])
        name = words(table.header[column])
        is_yes_or_no = not re.search("stat|estado|situacao|zustand|状态|phase|stage|cycle", name)
        is_out = np.array([says(text, "not_in_service") or (is_yes_or_no and text in NO) for text in map(words, names)])
        is_locked = np.array([says(words(text), "locked") for text in names])
        if are_cells:
            is_out |= is_locked
        elif is_locked.any():
            table.check(f"kept {table.which_named(is_locked[codes])}, which are locked", "--status keeps only some")
        out, kept = ([text for text, gone in zip(names, is_out, strict=True) if gone == side] for side in (True, False))
        if not (working & ~is_out[codes]).any():
            table.note(f"check: by {table.label(column)} no site is in service ({some(out, 5)}); all are kept")
        elif out:
            working &= ~is_out[codes]
            gone = f"{table.which_named(is_out[codes])} whose {table.label(column)} is {some(out, 5)}"
            table.note(f"left out {gone}, and kept {some(kept, 5)} ({table.flag('status=none')} keeps all)")
        elif len(kept) > 1 and name not in ("state", "estado"):  # which may be a region
            table.note(f"took every status in {table.label(column)} to mean in service: {some(kept, 8)}")
    for column in [] if "status" in table.options.columns else table.unused()[:300]:
        name = words(table.header[column])
        state = re.sub("^(is )?(site |cell )?", "", name)
        if word("not_in_service").fullmatch(state) or (are_cells and word("locked").fullmatch(state)):
            is_out = table.where(column, lambda text: words(text) in YES)
            if is_out.any() and (working & ~is_out).any():
                table.use(column, "status")
                table.note(f"left out {table.which(is_out)} by {table.label(column)} ({table.flag('status=none')})")
                working &= ~is_out
        elif re.fullmatch(r"(dismantl\w+|decom\w*|off ?air) date", name) and table.cells[:, column].any():
            table.note(f"check: kept {table.which(table.cells[:, column] != '')} with a date in {table.label(column)}")
    return working


def network_codes(table: Table) -> list[str] | None:
    """Each row's mobile country and network code, like `262-2`, if the table has them."""
    country, network = table.find("mcc"), table.find("mnc")
    if country is None or network is None:
        return None
    return [f"{whole(mcc)}-{whole(mnc)}" for mcc, mnc in zip(table.texts(country), table.texts(network), strict=True)]


def whole(code: str) -> str:
    """A numeric code without the zeros and thousands marks that a spreadsheet adds."""
    return re.sub(r"(?<=\d)[,. '](?=\d{3}\b)", "", code.removesuffix(".0")).lstrip("0") or "0"


def operators_of(table: Table) -> list[str] | None:
    """Each row's operator, if the table says."""
    named = table.candidates("operator")
    if named and suits(table.header[named[0]], "band") and table.has(named[0], re.compile(r"\d{3}").search):
        return network_codes(table)  # "Carrier" may name an operator or a band
    column = table.find("operator")
    return network_codes(table) if column is None else table.texts(column)


def generations(text: str) -> set[str]:
    """`{"3g", "4g"}` for `"UMTS/LTE 800"`."""
    plain = words(text)
    return {name for name, form in _GENERATIONS.items() if re.search(f"(?<![a-z])(?:{form})(?![a-z])", plain)}


def _is_status(wanted: str, name: str) -> bool:
    return words(wanted) == words(name)


def _is_operator(wanted: str, name: str) -> bool:
    code = re.fullmatch(r"(\d{3})\W?(\d{1,3})", wanted)
    return name == f"{code[1]}-{whole(code[2])}" if code and "-" in name else f" {words(wanted)} " in f" {words(name)} "


def _is_technology(wanted: str, name: str) -> bool:
    is_generation = any(re.fullmatch(form, words(wanted)) for form in _GENERATIONS.values())
    return (
        bool(generations(wanted) & generations(name)) if is_generation else f" {words(wanted)} " in f" {words(name)} "
    )


def _matching(
    kind: str, wanted: Sequence[str], matches: Callable[[str, str], bool], table: Table, _: Positions
) -> tuple[Mask, str]:
    values = operators_of(table) if kind == "operator" else table.candidates(kind) and table.texts(table.find(kind))
    if not values:
        raise table.error(f"found no column for --{kind}; name it with {table.flag(kind)}; {table.listing()}")
    names = list(dict.fromkeys(values))
    content = f"the rows have {some(names)}"
    chosen: set[str] = set()
    for one in wanted:
        found = [name for name in names if matches(one, name)]
        if not found:
            raise table.error(f"no row has the {kind} {quoted(one)}; {content}")
        chosen.update(found)
    if "" in names:
        table.note(f"--{kind} left out {table.which(np.array([not value for value in values]))} that name no {kind}")
    return np.array([value in chosen for value in values]), content


def _in_box(corners: Sequence[float], _: Table, positions: Positions) -> tuple[Mask, str]:
    low, high = np.sort(np.reshape(corners, (2, 2)), axis=0)
    inside = (positions.values >= low) & (positions.values <= high)
    if positions.in_degrees and corners[1] - corners[3] > 180:  # eastwards across the 180th meridian
        inside[:, 1] = (positions.values[:, 1] >= high[1]) | (positions.values[:, 1] <= low[1])
    return inside.all(axis=1), _extent(positions)


def _in_circle(circle: Sequence[float], _: Table, positions: Positions) -> tuple[Mask, str]:
    if positions.in_degrees and (abs(circle[0]) > 90 or abs(circle[1]) > 180):
        raise InputError("must start with a latitude and then a longitude", "--near")
    centre = Positions(np.array([circle[:2]], float), positions.in_degrees).points_m()
    return np.linalg.norm(positions.points_m() - centre, axis=1) <= circle[2], _extent(positions)


def _extent(positions: Positions) -> str:
    names = ("latitude", "longitude") if positions.in_degrees else ("x", "y")
    spans = (f"{name} {axis.min():g} to {axis.max():g}" for name, axis in zip(names, positions.values.T, strict=True))
    return f"the rows span {' and '.join(spans)}"
