"""Cells that cannot sleep alone: those on a radio with other services, 5G with its anchors, and shared spectrum."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.importers.cell_keys import key_of
from planner.importers.columns import says, words
from planner.importers.matching import StationFinder
from planner.importers.radio.bands import band_of, is_tdd
from planner.importers.radio.figures import read_cells, read_figure
from planner.importers.tables.table import Table, counted, some
from planner.importers.tables.words import NO, YES, is_missing

Data = dict[str, Any]

_SERVICES = ("nb-iot", "lte-m", "gsm", "umts")
_USUAL_DOWNLINK_SHARE = 0.75  # the frames DDDSU of NR and DSUDD of LTE
_SPECIAL_SLOT = 0.7  # of which this much is downlink


def services_by_row(table: Table, generation: np.ndarray) -> list[set[str]]:
    """What each row's radio carries besides LTE and 5G: by its own columns, or by other rows of the same radio unit."""
    found: list[set[str]] = [set() for _ in range(len(table))]
    for service in _SERVICES:
        key = service.replace("-", "_")
        rows = (generation == {"gsm": "2g", "umts": "3g"}.get(service)) & bool(table.candidates("radio_unit"))
        for column in table.candidates("also_serves") + table.candidates("technology") * (key in ("nb_iot", "lte_m")):
            marks = YES if says(words(table.header[column]), key) else ()
            rows |= table.where(column, lambda text: words(text) in marks or says(words(text), key))  # noqa: B023
        for row in np.flatnonzero(rows).tolist():
            found[row].add(service)
    for column in table.candidates("also_serves"):
        table.use(column, "also_serves")
    of_radio: dict[tuple[str, str], set[str]] = defaultdict(set)
    sites = table.texts(next(iter(table.candidates("site")), None))
    for row, radio in enumerate(zip(sites, table.texts(table.find("radio_unit")), strict=True)):
        if not is_missing(radio[1]):
            of_radio[radio] |= found[row]
            found[row] = of_radio[radio]
    return found


def iot_rows(table: Table, center_mhz: Floats, mast: Ints, services: list[set[str]]) -> Bools:
    """The rows that are NB-IoT cells of their own. The others of their mast and band are marked as serving them."""
    is_iot = table.where(
        table.find("technology"), lambda text: says(words(text), "nb_iot") and not re.search("[+/,&]", text)
    )
    if not is_iot.any() or is_iot.all():
        return np.zeros(len(table), bool)
    radios = list(zip(mast.tolist(), map(band_of, center_mhz.tolist()), strict=True))
    serving = {radios[row] for row in np.flatnonzero(is_iot).tolist()}
    services[:] = [own | {"nb-iot"} if radio in serving else own for own, radio in zip(services, radios, strict=True)]
    table.note(f"left out {table.which(is_iot)} of NB-IoT, whose radios stay on")
    return is_iot


def link_stations(table: Table, stations: list[Data], rows: list[list[int]], is_5g: Bools) -> None:
    """Give stations their `anchors` and `shares_spectrum_with`. `rows` and `is_5g` are by station."""
    has_5g = is_5g.any()
    if table.candidates("anchors") or table.candidates("shares_spectrum_with"):
        finder = StationFinder(*([one[key] for one in stations] for key in ("id", "aliases", "site")))
        for station, others, is_own in zip(stations, _linked(table, "anchors", finder, rows), is_5g, strict=True):
            may_need_one = is_own or not has_5g  # a table need not say which cells are 5G
            if may_need_one and (anchors := [stations[i]["id"] for i in others if not is_5g[i]]):
                station["anchors"] = anchors
        for station, others in zip(stations, _linked(table, "shares_spectrum_with", finder, rows), strict=True):
            if len(others) == 1 and stations[others[0]]["channels"] != station["channels"]:  # else they are one station
                station["shares_spectrum_with"] = stations[others[0]]["id"]
    if has_5g and not any("anchors" in one for one in stations) and "anchors" not in table.options.columns:
        names = some((one["id"] for one, is_own in zip(stations, is_5g, strict=True) if is_own), 3)
        doubt = f"knows no anchors for {counted(int(is_5g.sum()), '5G cell')} ({names}), so their anchors may sleep"
        table.check(doubt, f"{table.flag('anchors')} lists them, and anchors=none says that 5G stands alone")


def _linked(table: Table, role: str, finder: StationFinder, rows: list[list[int]]) -> list[list[int]]:
    """For each station, the others that its rows name. Under yes or no, those of its site that say yes."""
    if (column := table.find(role)) is None:
        return [[] for _ in rows]
    texts = table.texts(column)
    if all(words(text) in YES | NO or is_missing(text) for text in set(texts)):
        marked = {i for i, own in enumerate(rows) if role == "anchors" and any(words(texts[k]) in YES for k in own)}
        return [[i for i in finder.named(site or "") if i in marked] for site in finder.sites]
    is_one = {text: bool(finder.named(text)) for text in texts if not is_missing(text)}
    names = [[] if text not in is_one else [text] if is_one[text] else re.split(r"[,;| ]+", text) for text in texts]
    keys = {name: key_of([""], {0: name}, [], [0]) for own in names for name in own if name}
    found = dict(zip(keys, finder.find(list(keys.values())), strict=True))
    is_unknown = np.array([any(name and not found[name] for name in own) for own in names])
    cause = f"names no cell of the table; {table.flag(f'{role}=none')} ignores the column"
    table.tolerate(is_unknown, [column], cause, "took no link from")
    linked = ({i for row in own for name in names[row] for i in found.get(name, ())} for own in rows)
    return [sorted(others - {index}) for index, others in enumerate(linked)]


def add_channel_shares(table: Table, channels: list[Data], rows: list[list[int]]) -> None:
    """Give channels the median `downlink_share` and `handset_share` of their `rows`."""
    for role in ("downlink_share", "handset_share"):
        if (column := table.find(role)) is not None:
            if table.has(column, re.compile("(?i)^[dsu]{4,}$|:").search):
                shares = read_cells(table, column, _frame_share, "is not a frame like DDDSU or 3:1")
            else:
                shares = read_figure(table, column, "a share", 0, 100, "%")
            shares = shares / (100 if np.nanmax(shares, initial=0) > 1 else 1)
            for channel, own in zip(channels, rows, strict=True):
                if (given := shares[own][shares[own] >= 0.01]).size:
                    channel[role] = round(float(np.median(given)), 3)
    if assumed := [one for one in channels if "downlink_share" not in one and is_tdd(one["center_mhz"])]:
        for channel in assumed:
            channel["downlink_share"] = _USUAL_DOWNLINK_SHARE
        where = ", ".join(one["id"] for one in assumed[:8])
        table.note(f"assumed TDD at {where} MHz, {_USUAL_DOWNLINK_SHARE:.0%} downlink ({table.flag('downlink_share')})")


def _frame_share(text: str) -> float:
    if ratio := re.fullmatch(r"([1-9]\d?):([1-9]\d?)", text):
        return int(ratio[1]) / (int(ratio[1]) + int(ratio[2]))
    if not re.fullmatch("[DSU]+|FDD", text := text.upper()):
        raise ValueError
    return 1.0 if text == "FDD" else (text.count("D") + _SPECIAL_SLOT * text.count("S")) / len(text)
