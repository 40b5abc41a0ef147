"""Groups cells into sites, sectors and layers: by their columns, the dump's groups, or a pattern in their names."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.errors import InputError, quoted
from planner.importers.radio.bands import named_band_mhz, named_generation
from planner.importers.report import Report, counted, some
from planner.kpi_import.cells import ExportCell

_PARTS = ("site", "sector", "layer", "number")
_SECTORS_A_LAYER = 3  # where cells are simply numbered
_MOST_SECTORS = 6
_MOST_STRANGERS = 0.25  # of a site's cells, whose names may follow another scheme
_BAND = (
    r"(?:LTE|NR|[LNU])?(?:[6-9]00|850|1[4-9]00|2[13-6]00|3[4-7]00)|"
    r"[LN](?:0[7-9]|18|21|23|26|35)|(?<=[-_ ])[BN]\d{1,2}"
)
_SITE, _GAP = r"(?P<site>.+?)[-_ ]?", "[-_ ]?"
_SECTOR = r"(?P<sector>[A-Z]|S?\d)"


class Scheme(NamedTuple):
    """A way in which cells are named. One that is `sure` needs no check by the user."""

    meaning: str
    pattern: re.Pattern[str]
    sure: bool = False
    text_of: Callable[[ExportCell], str] = lambda cell: cell.name


def _scheme(meaning: str, pattern: str, sure: bool = False) -> Scheme:
    return Scheme(meaning, re.compile(pattern, re.IGNORECASE), sure)


# Of two schemes that suit as many cells, the first is taken.
_SCHEMES = (
    _scheme("site, sector, band", f"{_SITE}{_SECTOR}{_GAP}(?P<layer>{_BAND})", sure=True),
    _scheme("site, band, sector", f"{_SITE}(?P<layer>{_BAND}){_GAP}{_SECTOR}", sure=True),
    _scheme("band, site, sector", f"(?P<layer>{_BAND})[-_ ]{_SITE}{_SECTOR}", sure=True),
    _scheme("site, a digit for the layer, one for the sector", rf"{_SITE}(?P<layer>\d)(?P<sector>[0-3])"),
    _scheme("site, a digit for the sector, one for the layer", rf"{_SITE}(?P<sector>[1-3]){_GAP}(?P<layer>\d)"),
    _scheme("site, then a number: 1 to 3 are one layer, 4 to 6 the next", rf"{_SITE}(?P<number>\d{{1,2}})"),
    _scheme("site, a letter for the sector, a digit for the layer", rf"{_SITE}(?P<sector>[A-F]){_GAP}(?P<layer>\d)"),
    _scheme("site, a sign for the layer, one for the sector", rf"{_SITE}(?P<layer>[A-Z\d]){_GAP}(?P<sector>[1-6A-F])"),
    Scheme(
        "the last digit of the dump's cell id is the sector",
        re.compile(r"(?P<layer>\d*)(?P<sector>\d)"),
        text_of=lambda cell: cell.number,
    ),
)


def parse_pattern(text: str) -> Scheme:
    """The user's own scheme. Raises `InputError`."""
    try:
        pattern = re.compile(text)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"{quoted(text)} is not a regular expression: {error}", "--cell-pattern") from None
    names = set(pattern.groupindex)
    if not names & {"sector", "number"} or names - set(_PARTS):
        cause = f"needs a group named sector or number, and may have site and layer, like {_SCHEMES[3].pattern.pattern}"
        raise InputError(cause, "--cell-pattern")
    return Scheme("--cell-pattern", pattern, sure=True)


def group_cells(cells: Sequence[ExportCell], own: Scheme | None, report: Report) -> list[ExportCell]:
    """The cells, each with a site, a sector and a layer. One that cannot be placed is a sector of its own."""
    placed: dict[str, ExportCell] = {}
    if own is None:
        placed = _by_sector_column(cells, report)
        placed |= _by_dump_group([cell for cell in cells if cell.name not in placed], report)
    schemes = [own] if own else list(_SCHEMES)
    while schemes:
        begun = {cell.site for cell in placed.values()}  # two schemes at one site would put strangers in a sector
        left = [cell for cell in cells if cell.name not in placed and cell.site not in begun]
        tried = [_applied(scheme, left, is_users=own is not None) for scheme in schemes]
        best = max(range(len(schemes)), key=lambda index: _merit(tried[index]))
        if not tried[best]:
            break
        _describe(schemes.pop(best), tried[best], report)
        placed |= {cell.name: cell for cell in tried[best]}
    if own and not placed:
        cause = f"matches the whole of no cell's name, such as {some((cell.name for cell in cells), 2)}"
        raise InputError(cause, "--cell-pattern")
    if left := [cell for cell in cells if cell.name not in placed]:
        doubt = f"found no sector for {counted(len(left), 'cell')} ({some((cell.name for cell in left), 4)})"
        report.check(f"{doubt}, which so stay awake", f"give --cell-pattern, --current or {report.flag('sector')}")
        placed |= {cell.name: replace(cell, site=cell.site or cell.name, sector=cell.name) for cell in left}
    return _with_layers([placed[cell.name] for cell in cells])


def by_sector(cells: Iterable[ExportCell]) -> dict[tuple[str, str], list[ExportCell]]:
    """The cells of each site and sector."""
    sectors = defaultdict(list)
    for cell in cells:
        sectors[cell.site, cell.sector].append(cell)
    return sectors


def natural_order(text: str) -> list[tuple[int, str]]:
    """A key that puts `9` before `10`."""
    return [(int(digits or 0), letters) for digits, letters in re.findall(r"(\d{0,15})(\D*)", text)]


def _by_sector_column(cells: Sequence[ExportCell], report: Report) -> dict[str, ExportCell]:
    """A column that numbers the cells, and so gives each a sector of its own, is passed over."""
    stated = [replace(cell, site=cell.site or _site_in(cell)) for cell in cells if cell.sector]
    if len(by_sector(stated)) == len(stated):
        return {}
    report.note(f"the sectors of {counted(len(stated), 'cell')} are from their column")
    return {cell.name: _with_band_in_name(cell) for cell in stated}


def _site_in(cell: ExportCell) -> str:
    """With no column of sites, a sector's label is taken as its whole name, unless it is as short as `A`."""
    if len(cell.sector) > 3:
        return re.sub(r"[-_ ]?[A-Za-z\d]$", "", cell.sector)
    matches = (scheme.pattern.fullmatch(cell.name) for scheme in _SCHEMES[:-1])
    return next((match["site"] for match in matches if match), cell.name)


def _with_band_in_name(cell: ExportCell) -> ExportCell:
    matches = (scheme.pattern.fullmatch(cell.name) for scheme in _SCHEMES if scheme.sure)
    match = next(filter(None, matches), None)
    return cell if cell.carrier or match is None else _with_layer(cell, match["layer"])


def _by_dump_group(cells: Sequence[ExportCell], report: Report) -> dict[str, ExportCell]:
    """Only at the sites whose cells are all in a power-saving group."""
    lacking = {cell.site for cell in cells if not cell.group}
    placed = [replace(cell, sector=f"group {cell.group}") for cell in cells if cell.site not in lacking]
    if placed := _plausible(placed):
        report.note(f"the sectors of {counted(len(placed), 'cell')} are the dump's power-saving groups")
    return {cell.name: _with_band_in_name(cell) for cell in placed}


def _applied(scheme: Scheme, cells: Sequence[ExportCell], is_users: bool) -> list[ExportCell]:
    """The cells as the scheme places them. A usual scheme is used only at the sites where it suits nearly all."""
    matches = [(cell, scheme.pattern.fullmatch(scheme.text_of(cell))) for cell in cells]
    parsed = [(cell, {key: text or "" for key, text in match.groupdict().items()}) for cell, match in matches if match]
    from_zero = {parts.get("site") for _, parts in parsed if re.fullmatch("0+", parts.get("number", ""))}
    placed = []
    for cell, parts in parsed:
        sector, layer = parts.get("sector", ""), parts.get("layer", "")
        if not sector and parts.get("number", "").isdecimal():
            place = int(parts["number"][:9]) - (parts.get("site") not in from_zero)
            sector, layer = str(place % _SECTORS_A_LAYER + 1), layer or str(place // _SECTORS_A_LAYER + 1)
        named_site = parts.get("site", "")
        if sector and (site := (named_site or cell.site) if is_users else (cell.site or named_site)):
            placed.append(_with_layer(replace(cell, site=site, sector=sector), layer))
    if is_users:
        return placed
    sizes = Counter(cell.site for cell in cells)
    strangers = Counter(cell.site for cell, match in matches if not match)
    unsuited = {site for site, count in strangers.items() if site and count > _MOST_STRANGERS * sizes[site]}
    if not scheme.sure:  # SITE7_1 and SITE8_1 at one node are two masts, and never two layers of a sector
        unsuited |= _sites_with_several_stems(parsed)
    return _plausible([cell for cell in placed if cell.site not in unsuited])


def _sites_with_several_stems(parsed: Sequence[tuple[ExportCell, dict[str, str]]]) -> set[str]:
    stems = defaultdict(set)
    for cell, parts in parsed:
        if cell.site and cell.carrier is None:
            stems[cell.site].add(parts.get("site"))
    return {site for site, found in stems.items() if len(found) > 1}


def _with_layer(cell: ExportCell, layer: str) -> ExportCell:
    cell = replace(cell, layer=cell.layer or layer)
    if math.isnan(cell.center_mhz) and re.fullmatch(_BAND.replace("(?<=[-_ ])", ""), layer, re.IGNORECASE):
        cell.center_mhz = round(named_band_mhz(layer), 1)
        cell.is_nr |= named_generation(layer) == "5g" or layer.upper().startswith("NR") or cell.center_mhz > 3000
    return cell


def _plausible(cells: Sequence[ExportCell]) -> list[ExportCell]:
    """Without the sites that would have too many sectors, or one carrier twice in a sector."""
    sectors: dict[str, int] = defaultdict(int)
    doubtful = set()
    for (site, _), members in by_sector(cells).items():
        sectors[site] += 1
        carriers = [cell.carrier for cell in members if cell.carrier]
        if sectors[site] > _MOST_SECTORS or len(set(carriers)) < len(carriers):
            doubtful.add(site)
    return [cell for cell in cells if cell.site not in doubtful]


def _merit(cells: Sequence[ExportCell]) -> tuple[int, int]:
    """How many cells are placed, and how many of them at sites of three sectors, which most sites are."""
    sizes = defaultdict(list)
    for (site, _), members in by_sector(cells).items():
        sizes[site].append(len(members))
    return len(cells), sum(sum(own) for own in sizes.values() if len(own) == _SECTORS_A_LAYER)


def _describe(scheme: Scheme, cells: Sequence[ExportCell], report: Report) -> None:
    found = f"the sectors of {counted(len(cells), 'cell')} are from their names ({scheme.meaning})"
    if scheme.sure:
        report.note(found)
    else:
        remedy = f"if the grouping shown is wrong, give --cell-pattern; this one is '{scheme.pattern.pattern}'"
        report.check(found, remedy if scheme is not _SCHEMES[-1] else "--cell-pattern corrects that")


def _with_layers(cells: list[ExportCell]) -> list[ExportCell]:
    """Where nothing names a cell's layer, a sector's cells are numbered in the order of their names."""
    for members in by_sector(cells).values():
        for number, cell in enumerate(sorted(members, key=lambda cell: natural_order(cell.name)), 1):
            cell.layer = cell.layer or str(number)
    return cells
