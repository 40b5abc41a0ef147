"""Chooses the column that holds a measure among a table's counters, by their names."""

import re
from collections.abc import Iterable, Mapping

from planner.importers.columns import bracketed, says, spaced_words, suits, without_unit, word, words
from planner.importers.tables.table import Table, some
from planner.importers.traffic.readings import Measure, MeasureAbsentError
from planner.importers.traffic.units import counter_in, power_unit_in, unit_in, unit_of

ROLES = {"load": "load", "block_use": "blocks", "power": "power", "asleep": "asleep", "speed": "speed"}

_COUNT_UNIT = re.compile(r"users?|ues?|subs\w*|count|number|ms|s|dbm?|%")
_OF_CELL = re.compile(r"\bcell\b|小区")
_LAYER = re.compile(r"\b([2-5] ?g|gsm|umts|lte|nr|[ft]dd|[ln] ?\d{3,4})\b")

# Best first. Most rates in a vendor's report are speeds, so only one that is called traffic goes before a volume.
_LISTED, _TRAFFIC_RATE, _VOLUME, _RATE, _BARE_VOLUME, _BLOCK_SHARE, _BLOCK_NUMBER, _CELL_THROUGHPUT = range(8)
_BY_NAME, _SPEED = 8, 9


def value_columns(table: Table, taken: set[int | None], measure: Measure) -> list[int]:
    """The user's column for the measure, or the best of those that are not `taken`. Several are to be added up."""
    if (chosen := table.chosen(ROLES[measure])) is not None:
        return [chosen]
    names = {i: name for i, name in enumerate(table.header) if i not in taken and name}
    columns = best_names(
        table, _alive(table, names) if measure == "load" else names, measure, may_add=measure == "load"
    )
    if len(names) > 1 and measure in ("load", "power"):
        labels = " plus ".join(map(table.label, columns))
        table.note(f"the {measure.replace('_', ' ')} is {labels} ({table.flag(ROLES[measure])} names another)")
    return columns


def _alive(table: Table, names: dict[int, str]) -> dict[int, str]:
    """Without the loads that are 0 in every row, if another measure of the downlink's load has values."""
    ranks = {i: rank for i, name in names.items() if (rank := _rank(name, "load", False)) and not any(rank[:3])}
    dead = [i for i in ranks if not table.has(i, re.compile("[1-9]").search)]
    if not dead or len(dead) == len(ranks):
        return names
    if ranks[first := min(dead, key=ranks.__getitem__)] == min(ranks.values()):
        table.check(f"did not use {table.label(first)}, which is 0 in every row", f"{table.flag('load')} insists")
    return {i: name for i, name in names.items() if i not in dead}


def best_names(table: Table, names: Mapping[int, str], measure: Measure, may_add: bool = False) -> list[int]:
    """The one of these counters that suits the measure best; or, if `may_add`, one for each technology or band."""
    is_daily = not table.candidates("time") or bool(table.candidates("busy_hour"))
    ranks = {i: rank for i, name in names.items() if (rank := _rank(name, measure, is_daily)) is not None}
    if not ranks and measure != "load" and not (measure == "power" and len(names) == 1 and _is_bare(*names.values())):
        raise MeasureAbsentError
    best = _totals({i: names[i] for i in ranks if ranks[i] == min(ranks.values())}) or list(names)
    advice = f"name one with {table.flag(ROLES[measure])}"
    if len(best) != 1 and not (may_add and _are_layers(names[i] for i in best)):
        cause = (
            f"{some(names[i] for i in best)} could each be the {ROLES[measure]}" if best else "found no column of loads"
        )
        raise table.error(f"{cause}; {advice}")
    if measure == "load":
        _check_load(table, names[best[0]])
    return best


def _are_layers(names: Iterable[str]) -> bool:
    """Whether these are one volume or rate, told apart only by technology or by band, as in 4G and 5G."""
    plain = [(words(name), unit_of(name)) for name in names]
    layers = {tuple(_LAYER.findall(name)) for name, _ in plain}
    rests = {(_LAYER.sub("", name), unit) for name, unit in plain}
    return len(layers) == len(plain) and len(rests) == 1 and all(unit and unit.kind != "share" for _, unit in rests)


def _is_bare(name: str) -> bool:
    return words(name) in ("value", "reading", "meter")


def _totals(names: Mapping[int, str]) -> list[int]:
    """A name that says total, or whose words all others repeat and add to, is the total of the others."""
    sets = {i: set(spaced_words(without_unit(name)).split()) for i, name in names.items()}
    totals = [i for i in sets if sets[i] & {"total", "all", "sum"} or "总" in names[i]]
    totals = totals or [i for i in sets if all(sets[i] <= other for other in sets.values())]
    # One volume in two units, such as MB and GB, may be read from either.
    is_one = len({frozenset(sets[i]) for i in totals}) == 1 and len(
        {unit_in(names[i]) for i in totals} - {None}
    ) == len(totals)
    return (totals[:1] if is_one else totals) or list(names)


def _rank(header: str, measure: Measure, is_daily: bool) -> tuple[int, ...] | None:
    """Lower is better: the downlink, the whole and not a part, the better kind of measure, a known counter."""
    name, counter = spaced_words(header), counter_in(header)
    order = counter.rank if counter else 1000
    if suits(header, "energy" if measure == "power" else ROLES[measure]):
        return (0, 0, 0, _LISTED)
    if measure == "asleep":
        return None
    if measure == "power":
        unit = power_unit_in(header)
        if (unit is None and not says(name, "energy")) or says(name, "not_energy"):
            return None
        return 1, unit is None, bool(unit and unit.kind == "volume"), order
    kind = _kind(header, name)
    if kind is None or (measure == "block_use" and kind not in (_BLOCK_SHARE, _BLOCK_NUMBER) and name != "load"):
        return None
    is_down, is_up = (says(f"{name} {words(header)}", direction) for direction in ("downlink", "uplink"))
    if measure != "load" and is_up and not is_down:
        return None
    if measure == "speed":  # a cell's throughput is that of all its users together
        is_users = kind == _SPEED and says(name, "per_user") and not says(name, "no_mean_speed") and "%" not in header
        return (1, says(name.replace("per ", ""), "part_of_load"), not is_down) if is_users else None
    is_busy_hour = bool(re.search(rf"\b({word('busy_hour').pattern})\b", name))
    is_part = bool(says(name, "part_of_load")) and not re.search(r"\b(non|excl\w*|without)\b", name)
    return is_up and not is_down, kind == _SPEED, is_part, kind, not is_down or is_up, is_busy_hour != is_daily, order


def _kind(header: str, name: str) -> int | None:
    unit, counter = unit_of(header), counter_in(header)
    if says(name, "not_load") or _is_in_other_unit(header) or (counter and counter.measure == "blocks_available"):
        return None
    if says(name, "blocks") or (counter and counter.measure.startswith("block")):
        return (
            None
            if says(name, "other_resource")
            else _BLOCK_SHARE + (unit is None and bool(says(name, "block_count") or counter))
        )
    if unit is not None and unit.kind == "volume":
        return _VOLUME
    if unit is None and says(name, "volume"):
        return _BARE_VOLUME
    if _is_speed(name):
        return _SPEED
    if unit is not None and unit.kind == "rate":
        if says(name, "throughput"):
            return _CELL_THROUGHPUT if _OF_CELL.search(name) else _RATE
        is_bare = len(words(without_unit(header)).split()) == 1
        return _TRAFFIC_RATE if is_bare or says(name, "traffic") else _RATE
    return _BY_NAME if says(name, "load") and not re.search(r"\busers?\b", name) else None


def _is_speed(name: str) -> bool:
    """Vendors divide a user's or a cell's "average throughput" by the time spent sending, and not by the period."""
    return bool(says(name, "throughput") and (says(name, "per_user") or says(name, "averaged")))


def _is_in_other_unit(header: str) -> bool:
    counts = _COUNT_UNIT.fullmatch(words(bracketed(header))) and not says(words(header), "blocks")
    return bool(says(words(header), "other_unit") or counts)


def _check_load(table: Table, header: str) -> None:
    """The best column may still be a poor one."""
    name, shown = spaced_words(header), f"{header!r:.60}"
    if _is_in_other_unit(header):
        raise table.error(f"{shown} is not in a unit of data; export the downlink volume or the resource-block use")
    if _kind(header, name) == _SPEED:
        cause = f"{shown} is probably a speed while sending, which is far above the load"
        if says(name, "per_user") or _OF_CELL.search(name):
            raise table.error(f"{cause}; export the downlink volume, or insist on it with {table.flag('load')}")
        table.note(f"check: {cause}; a downlink volume is the better measure")
    elif _kind(header, name) == _CELL_THROUGHPUT:
        table.note(f"check: if {shown} is a speed while sending, it is far above the load; a downlink volume is safer")
    if says(name, "uplink") and not says(name, "downlink"):
        table.note(f"check: {shown} is the uplink, but capacity and power depend on the downlink")
