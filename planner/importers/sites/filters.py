"""Keeps the rows of a site list that lie in an area, or belong to an operator or a technology."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from planner.errors import InputError, quoted
from planner.importers.columns import words
from planner.importers.positions import Positions
from planner.importers.sites.options import SiteOptions
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Mask, Table, counted, some
from planner.importers.tables.words import NO, NOT_IN_SERVICE, YES

_GENERATIONS = {
    "2g": "2 ?g|gsm|edge|gprs",
    "3g": "3 ?g|umts|wcdma|hs[du]?pa",
    "4g": "4 ?g|lte|e ?utran?",
    "5g": "5 ?g(?: ?nr)?|nr",
}


def filtered(table: Table, positions: Positions, options: SiteOptions) -> tuple[Table, Positions]:
    """The rows that are in service and pass every filter. What is left out is noted."""
    working = _in_service(table)
    table, positions = table.only(working), positions.only(working)
    filters: list[tuple[str, Callable[[Table, Positions], tuple[Mask, str]]]] = []
    if options.operators:
        filters.append(("--operator", partial(_of_operators, options.operators)))
    if options.technologies:
        filters.append(("--technology", partial(_of_technologies, options.technologies)))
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


def _in_service(table: Table) -> Mask:
    working = np.ones(len(table), bool)
    for column in table.candidates("status")[:5]:
        table.use(column, "status")
        names, codes = distinct(table.cells[:, column])
        name = words(table.header[column])
        is_yes_or_no = not re.search("stat|estado|situacao|zustand|状态|phase|stage|cycle", name)
        is_out = np.array(
            [bool(re.search(NOT_IN_SERVICE, text)) or (is_yes_or_no and text in NO) for text in map(words, names)]
        )
        out, kept = ([text for text, gone in zip(names, is_out, strict=True) if gone == side] for side in (True, False))
        if not (working & ~is_out[codes]).any():
            table.note(f"check: by {table.label(column)} no site is in service ({some(out, 5)}); all are kept")
        elif out:
            working &= ~is_out[codes]
            gone = f"{table.which(is_out[codes])} whose {table.label(column)} is {some(out, 5)}"
            table.note(f"left out {gone}, and kept {some(kept, 5)} ({table.flag('status=none')} keeps all)")
        elif len(kept) > 1 and name not in ("state", "estado"):  # which may be a region
            table.note(f"took every status in {table.label(column)} to mean in service: {some(kept, 8)}")
    for column in [] if "status" in table.options.columns else table.unused()[:300]:
        name = words(table.header[column])
        if re.fullmatch(f"(is )?(site )?({NOT_IN_SERVICE})", name):
            is_out = np.array([words(text) in YES for text in table.texts(column)])
            if is_out.any() and (working & ~is_out).any():
                table.use(column, "status")
                table.note(f"left out {table.which(is_out)} by {table.label(column)} ({table.flag('status=none')})")
                working &= ~is_out
        elif re.fullmatch(r"(dismantl\w+|decom\w*|off ?air) date", name) and table.cells[:, column].any():
            table.note(f"check: kept {table.which(table.cells[:, column] != '')} with a date in {table.label(column)}")
        elif re.search("stat|phase", name) and not table.candidates("status"):
            texts = set(table.cells[:5000, column].tolist())
            if out := sorted(text for text in texts if re.search(NOT_IN_SERVICE, words(text))):
                advice = f"{table.flag(f'status={column + 1}')} leaves such rows out"
                table.note(f"check: {table.label(column)} has {some(out, 3)}; {advice}")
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
    column = table.find("operator")
    return network_codes(table) if column is None else table.texts(column)


def generations(text: str) -> set[str]:
    """`{"3g", "4g"}` for `"UMTS/LTE 800"`."""
    plain = words(text)
    return {name for name, form in _GENERATIONS.items() if re.search(f"(?<![a-z])(?:{form})(?![a-z])", plain)}


def _of_operators(wanted: Sequence[str], table: Table, _: Positions) -> tuple[Mask, str]:
    operators = operators_of(table)
    if operators is None:
        raise table.error(f"found no column of operators; name it with {table.flag('operator')}; {table.listing()}")
    return _matching(operators, wanted, table, "operator", _is_operator)


def _is_operator(wanted: str, name: str) -> bool:
    code = re.fullmatch(r"(\d{3})\W?(\d{1,3})", wanted)
    return name == f"{code[1]}-{whole(code[2])}" if code and "-" in name else f" {words(wanted)} " in f" {words(name)} "


def _of_technologies(wanted: Sequence[str], table: Table, _: Positions) -> tuple[Mask, str]:
    column = table.find("technology")
    if column is None:
        raise table.error(
            f"found no column of technologies; name it with {table.flag('technology')}; {table.listing()}"
        )
    return _matching(table.texts(column), wanted, table, "technology", _is_technology)


def _is_technology(wanted: str, name: str) -> bool:
    is_generation = any(re.fullmatch(form, words(wanted)) for form in _GENERATIONS.values())
    return (
        bool(generations(wanted) & generations(name)) if is_generation else f" {words(wanted)} " in f" {words(name)} "
    )


def _matching(
    values: list[str], wanted: Sequence[str], table: Table, kind: str, matches: Callable[[str, str], bool]
) -> tuple[Mask, str]:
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
