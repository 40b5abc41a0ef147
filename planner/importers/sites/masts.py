"""Merges the rows of sectors and carriers into masts, and names the masts."""

import math
import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner import limits
from planner.arrays import Floats, Ints
from planner.geometry import leaders_within
from planner.importers.audit import check_sites
from planner.importers.identities import made_unique
from planner.importers.positions import Positions
from planner.importers.sites.filters import operators_of
from planner.importers.sites.labels import Labels
from planner.importers.tables.table import Table, counted


@dataclass(frozen=True)
class Masts:
    """The masts in order of their first rows. `of_row` gives each row's mast."""

    ids: list[str]
    aliases: list[list[str]]
    positions: Positions
    of_row: Ints


def merge_rows(table: Table, positions: Positions, labels: Labels, merge_m: float) -> Masts:
    """Rows are one mast if they lie within `merge_m` of its first row, or close by under the same id."""
    spot_of_row, firsts = _in_first_order(np.unique(positions.values @ [1, 1j], return_inverse=True)[1])
    spots = Positions(positions.values[firsts], positions.in_degrees)
    points_m = spots.points_m()
    operators = operators_of(table) or table.texts(None)
    close = np.column_stack([np.arange(len(firsts)), leaders_within(points_m, merge_m)])
    links = np.vstack([close, np.array(_id_links(points_m, spot_of_row, labels, operators), np.int64).reshape(-1, 2)])
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(len(firsts), len(firsts)))
    mast_of_spot, leaders = _in_first_order(connected_components(graph, directed=False)[1])
    if len(leaders) > limits.MAX_STATIONS:
        cause = f"{len(leaders):,} sites are more than the limit of {limits.MAX_STATIONS:,}"
        raise table.error(f"{cause}; keep a part with --box, --near or --operator")
    of_row = mast_of_spot[spot_of_row]
    if len(leaders) < len(table):
        how = f"rows within {merge_m:g} m (--merge-m), or close by under one id, are one site"
        table.note(f"merged {counted(len(table), 'row')} into {counted(len(leaders), 'site')}: {how}")
    centres = _centres(spots, mast_of_spot, leaders)
    check_sites(table, points_m[leaders], of_row, operators)
    return Masts(*_names(table, labels, of_row, len(leaders)), centres, of_row)


def _in_first_order(groups: Ints) -> tuple[Ints, Ints]:
    """The groups numbered by their first members, and those members."""
    firsts = np.empty(groups.max() + 1, np.int64)
    firsts[groups[::-1]] = np.arange(len(groups))[::-1]
    is_first = np.bincount(firsts, minlength=len(groups))
    return (np.cumsum(is_first) - 1)[firsts[groups]], np.flatnonzero(is_first)


def _id_links(points_m: Floats, spot_of_row: Ints, labels: Labels, operators: list[str]) -> list[tuple[int, int]]:
    names = [site or own for site, own in zip(labels.sites, labels.ids, strict=True)]
    if len(set(names)) == len(names):
        return []
    anchors: dict[tuple[str, str], list[int]] = {}
    links = []
    for operator, name, spot in dict.fromkeys(zip(operators, names, spot_of_row.tolist(), strict=True)):
        earlier = anchors.setdefault((operator, name), []) if name else []
        near = [other for other in earlier[-8:] if math.dist(points_m[other], points_m[spot]) <= labels.reach_m]
        if near:
            links.append((near[0], spot))
        else:
            earlier.append(spot)
    return links


def _centres(spots: Positions, mast_of_spot: Ints, leaders: Ints) -> Positions:
    offsets = spots.values - spots.values[leaders][mast_of_spot]
    if spots.in_degrees:
        offsets -= 360 * np.round(offsets / 360)
    means = (
        np.column_stack([np.bincount(mast_of_spot, axis) for axis in offsets.T]) / np.bincount(mast_of_spot)[:, None]
    )
    centres = spots.values[leaders] + means
    if spots.in_degrees:
        centres -= 360 * np.round(centres / 360)
    return Positions(centres, spots.in_degrees)


def _names(table: Table, labels: Labels, of_row: Ints, count: int) -> tuple[list[str], list[list[str]]]:
    """Each mast's id, and the other ids that name it and no other mast."""
    has_sites = any(labels.sites)
    if count == len(of_row):  # each row is a mast, so there is no choice among names
        ids_first = labels.prefer_ids
        pairs = zip(*[labels.sites, labels.ids][:: -1 if ids_first else 1], strict=True)
        names = [first or second for first, second in pairs]
    else:
        sites, cells = (_by_mast(names, of_row, count) for names in (labels.sites, labels.ids))
        ids_first = labels.prefer_ids and all(len(names) <= 1 for names in cells)
        listed = (own + site if ids_first else site + own for site, own in zip(sites, cells, strict=True))
        stems = None if has_sites or any(labels.short_ids) else _stems(cells)
        names = stems or [names[0] if names else "" for names in listed]
    ids = made_unique([name or f"site-{number}" for number, name in enumerate(names, 1)], table)
    return ids, _aliases(ids, of_row.tolist(), labels, ids_first)


def _aliases(ids: list[str], of_row: list[int], labels: Labels, ids_first: bool) -> list[list[str]]:
    mast_named: dict[str, int] = {}  # -1 where several masts have the name
    taken = {"", *ids}
    cells = labels.cell_columns or [labels.ids]
    for names in (
        (*cells, labels.sites, *labels.site_columns) if ids_first else (labels.sites, *cells, *labels.site_columns)
    ):
        is_of_site = any(names is own for own in labels.site_columns)
        for name, mast in () if taken.issuperset(names) else zip(names, of_row, strict=True):
            first = mast_named.setdefault(name, mast)
            # A node at two places keeps its other names where its id is, since that is where its traffic goes.
            if first != mast and not (is_of_site and first >= 0 and ids[mast].startswith(f"{ids[first]}~")):
                mast_named[name] = -1
    aliases: list[list[str]] = [[] for _ in ids]
    for name, mast in mast_named.items():
        if mast >= 0 and name not in taken and len(name) <= limits.MAX_ID_CHARS:
            aliases[mast].append(name)
    return aliases


def _by_mast(names: list[str], of_row: Ints, count: int) -> list[list[str]]:
    listed: list[list[str]] = [[] for _ in range(count)]
    for mast, name in dict.fromkeys(zip(of_row.tolist(), names, strict=True)):
        if name:
            listed[mast].append(name)
    return listed


def _stems(cells: list[list[str]]) -> list[str] | None:
    """`S1` for `S1/C1` and `S1/C2`, if that tells every mast apart."""
    stems = [names[0] if len(names) == 1 else _stem(names) for names in cells]
    owners = {name: mast for mast, names in enumerate(cells) for name in names}
    is_clear = all(stem and owners.get(stem, mast) == mast for mast, stem in enumerate(stems))
    return stems if is_clear and len(set(stems)) == len(stems) else None


def _stem(names: list[str]) -> str:
    """The whole words that all the names start with."""
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return re.sub(r"[\W_]*[^\W_]*$", "", "".join(letters[0] for letters in shared)[:200])
