"""Chooses the column that holds a measure among a table's counters, by their names."""

import re
from collections.abc import Iterable, Mapping

from planner.importers.tables.names import BUSY_HOUR, bracketed, roles_of, spaced_words, without_unit, words
from planner.importers.tables.table import Table, some
from planner.importers.traffic.readings import Measure, MeasureAbsentError
from planner.importers.traffic.units import (
    counter_in,
    power_unit_in,
    unit_in,
    unit_of,
)

UPLINK = re.compile(
    r"ul\b|\bul(?!tr)|up ?link|upload|upstream|\bup\b|\bmontant|subida|ascendente|aufwarts|上行|上り|상향"
)
DOWNLINK = re.compile(
    r"dl\b|\bdl|down ?link|download|downstream|\bdown\b|descendant|bajada|descendente|abwarts|下行|下り|하향"
)
ROLES: dict[Measure, str] = {
    "load": "load",
    "block_use": "blocks",
    "power": "power",
    "asleep": "asleep",
    "speed": "speed",
}

BLOCKS = re.compile(r"prb|\brb\b|resource ?block|utili[sz]ation|\butil\b|occupancy|利用率")
_OTHER_RESOURCE = re.compile(r"\b(cpu|cce|pdcch|pucch|prach|licen[sc]e|memory|power|backhaul|link)\b")
BLOCK_COUNT = re.compile(r"used|avail|\bnum|count")
_TRAFFIC = re.compile(r"traf+i[ck]|verkehr|load\b(?<!upload)(?<!download)|demand|carried|трафик|流量|业务量")
_LOAD = re.compile(rf"{_TRAFFIC.pattern}|load|volume|\bvol\b|throughput|thp|thr\b|usage|internet|value")
_NOT_LOAD = re.compile(
    r"capacity|avail|\bmax|peak(?! hour)|\bmin\b(?<!\d min)|limit|forecast|predict|licen[sc]ed|band ?width|最大|峰值"
)
_OTHER_UNIT = re.compile(r"\b(erl|erlangs?|calls|sessions|packets|pkts)$|话务量")
_COUNT_UNIT = re.compile(r"users?|ues?|subs\w*|count|number|ms|s|dbm?|%")
_THROUGHPUT = re.compile(
    r"throughput|thr?p|tput|thr\b|speed|(data |bit ?|daten|ue |user )rate|"
    r"\bdebit|durchsatz|veloci|vazao|скорость|速率|吞吐率"
)
_OF_CELL = re.compile(r"\bcell\b|小区")
_PER_USER = re.compile(r"\bue\b|\bue ?th|user(?! (plane|data|traffic))|\bip\b|speed|utilisateur|usuario|用户(?!面)")
_AVERAGED = re.compile(r"\b(avg|average|mean|moyen|medi[ao]|act|active)\b|平均")
_NO_MEAN_SPEED = re.compile(r"\b(edge|percentile|time|num|den|numerator|denominator|samples|volume)\b")
_PART = re.compile(
    r"vo ?lte|vo ?nr|voi(ce|p|x)|qci|\b5 ?qi|gbr|last ?(tti|slot)|"
    r"\b(ca|srb|mbms|plmn|nsa|endc|qos)\b|s ?cell|signal|语音|"
    r"re ?tx|retrans|discard|\bdrop|\blost\b|\bper (user|ue|sub)"
)
_POWER = re.compile(r"energ(y|ie|ia)|power|consum|verbrauch|puissance|能耗|功耗|电量")
_NOT_POWER = re.compile(r"\b(tx|rx|transmit\w*|dbm|max|min|peak)\b|efficien|saving|accumul|factor")

_LAYER = re.compile(r"\b([2-5] ?g|gsm|umts|lte|nr|[ft]dd|[ln] ?\d{3,4})\b")

# Best first. Most rates in a vendor's report are speeds, so only one that is called traffic goes before a volume.
_TRAFFIC_RATE, _VOLUME, _RATE, _BLOCK_SHARE, _BLOCK_NUMBER, _CELL_THROUGHPUT, _BY_NAME, _SPEED = range(8)


def value_columns(table: Table, taken: set[int | None], measure: Measure) -> list[int]:
    """The user's column for the measure, or the best of those that are not `taken`. Several are to be added up."""
    if (chosen := table.chosen(ROLES[measure])) is not None:
        return [chosen]
    names = {i: name for i, name in enumerate(table.header) if i not in taken and name}
    columns = best_names(table, names, measure, may_add=measure == "load")
    if len(names) > 1:
        labels = " plus ".join(map(table.label, columns))
        table.note(f"the {measure.replace('_', ' ')} is {labels} ({table.flag(ROLES[measure])} names another)")
    for column in columns:
        table.use(column, ROLES[measure])
    return columns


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
    if measure == "asleep":
        return (0,) if "asleep" in roles_of(header) else None
    if measure == "speed":
        return _speed_rank(header, name)
    if measure == "power":
        unit = power_unit_in(header)
        is_power = unit is not None or _POWER.search(name)
        return (
            None
            if not is_power or _NOT_POWER.search(name)
            else (unit is None, bool(unit and unit.kind == "volume"), order)
        )
    kind = _kind(header, name)
    if kind is None or (measure == "block_use" and kind not in (_BLOCK_SHARE, _BLOCK_NUMBER) and name != "load"):
        return None
    is_down, is_up = (
        bool(direction.search(name) or direction.search(words(header))) for direction in (DOWNLINK, UPLINK)
    )
    is_busy_hour = bool(re.search(rf"\b({BUSY_HOUR})\b", name))
    is_part = bool(_PART.search(name)) and not re.search(r"\b(non|excl\w*|without)\b", name)
    return is_up and not is_down, kind == _SPEED, is_part, kind, not is_down or is_up, is_busy_hour != is_daily, order


def _speed_rank(header: str, name: str) -> tuple[int, ...] | None:
    """Only users' own downlink throughput is their speed: a cell's throughput is that of all its users together."""
    is_down = bool(DOWNLINK.search(name))
    is_users = _THROUGHPUT.search(name) and _PER_USER.search(name) and not _NOT_LOAD.search(name)
    if not is_users or _NO_MEAN_SPEED.search(name) or "%" in header or (UPLINK.search(name) and not is_down):
        return None
    return bool(_PART.search(name.replace("per ", ""))), not is_down


def _kind(header: str, name: str) -> int | None:
    unit, counter = unit_of(header), counter_in(header)
    if _NOT_LOAD.search(name) or _is_in_other_unit(header) or (counter and counter.measure == "blocks_available"):
        return None
    if BLOCKS.search(name) or (counter and counter.measure.startswith("block")):
        return (
            None
            if _OTHER_RESOURCE.search(name)
            else _BLOCK_SHARE + (unit is None and bool(BLOCK_COUNT.search(name) or counter))
        )
    if unit is not None and unit.kind == "volume":
        return _VOLUME
    if _is_speed(name):
        return _SPEED
    if unit is not None and unit.kind == "rate":
        if _THROUGHPUT.search(name):
            return _CELL_THROUGHPUT if _OF_CELL.search(name) else _RATE
        is_bare = len(words(without_unit(header)).split()) == 1
        return _TRAFFIC_RATE if is_bare or _TRAFFIC.search(name) else _RATE
    return _BY_NAME if _LOAD.search(name) and not re.search(r"\busers?\b", name) else None


def _is_speed(name: str) -> bool:
    """Vendors divide a user's or a cell's "average throughput" by the time spent sending, and not by the period."""
    return bool(_THROUGHPUT.search(name) and (_PER_USER.search(name) or _AVERAGED.search(name)))


def _is_in_other_unit(header: str) -> bool:
    counts = _COUNT_UNIT.fullmatch(words(bracketed(header))) and not BLOCKS.search(words(header))
    return bool(_OTHER_UNIT.search(words(header)) or counts)


def _check_load(table: Table, header: str) -> None:
    """The best column may still be a poor one."""
    name, shown = spaced_words(header), f"{header!r:.60}"
    if _is_in_other_unit(header):
        raise table.error(f"{shown} is not in a unit of data; export the downlink volume or the resource-block use")
    if _kind(header, name) == _SPEED:
        cause = f"{shown} is probably a speed while sending, which is far above the load"
        if _PER_USER.search(name) or _OF_CELL.search(name):
            raise table.error(f"{cause}; export the downlink volume, or insist on it with {table.flag('load')}")
        table.note(f"check: {cause}; a downlink volume is the better measure")
    elif _kind(header, name) == _CELL_THROUGHPUT:
        table.note(f"check: if {shown} is a speed while sending, it is far above the load; a downlink volume is safer")
    if UPLINK.search(name) and not DOWNLINK.search(name):
        table.note(f"check: {shown} is the uplink, but capacity and power depend on the downlink")
