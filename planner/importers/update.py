"""Next week's import: the table says what the network is now, and the earlier scenario keeps what was learnt of it."""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers.report import counted, some
from planner.importers.sites.network import slice_shares
from planner.importers.sites.options import Assumptions

Data = dict[str, Any]

_PLACE = ("lat", "lon", "x_m", "y_m")
_OF_TABLE = ("site", "sector", "channels", "anchors", "shares_spectrum_with", "also_serves")
_ALWAYS_NEW = ("id", "demand_mbps", "imported", "neighbors", "curves", "handovers")  # if the import gives them
_LISTS_OF_IDS = ("neighbors", "interferes", "anchors")
_FIGURES_BY_ID = ("migration_w_per_mbps", "handovers")
_MADE_UP_ID = re.compile(r".*[a-x]-[\d.]+(~\d+)?|site-\d+")  # these follow the order of the rows
_OF_A_FIT = re.compile("(calibrated watts|efficiency|path loss|margins|signal maps): ")


def fingerprint(station: Data, assumed: Collection[str]) -> str:
    """A digest of what the table says of a station. While it stays the same, any difference is the user's edit."""
    place = [station.get(key) for key in (_PLACE[:2] if "lat" in station else _PLACE[2:])]
    antenna = [item for item in station["antenna"].items() if item[0] not in assumed]
    said = place, antenna, station["must_stay_on"], [station.get(key) for key in _OF_TABLE]
    return f"{zlib.crc32(repr(said).encode()):08x}"


def updated(earlier: Scenario, new: Data, assumed: Sequence[Collection[str]], is_measured: Bools) -> Data:
    """The new import's data, with the earlier scenario's calibration, pins and edits.

    By station, `assumed` has the antenna's keys that the table left open, and `is_measured` says whether the demand is
    from traffic.
    """
    old = earlier.to_data()
    if old["version"] != new["version"]:
        wanted = {1: "leave out --radio and --counters", 2: "give --radio", 3: "give --counters"}[old["version"]]
        raise InputError(f"the earlier scenario is on another model; {wanted}", "--update")
    match = _matches(old["stations"], new["stations"])
    if not match:
        names = (some((one["id"] for one in data["stations"]), 3) for data in (old, new))
        raise InputError("none of its stations ({}) is in the table ({})".format(*names), "--update")
    new_id = {before["id"]: new["stations"][index]["id"] for index, before in match.items()}
    _move_onto_earlier_plane(new["stations"], match)
    slices = _slices(old, new, match, is_measured)
    stations, changed, kept = list(new["stations"]), [], set(new_id.values())
    for index, before in match.items():
        before = _renamed(before, new_id)
        stations[index] = _merged(before, stations[index], assumed[index], kept)
        if keys := _differences(before, stations[index]):
            changed.append(f"{stations[index]['id']}: {' '.join(keys)}")
    notes = [*new["notes"], *filter(_OF_A_FIT.match, old.get("notes", ())), *_summary(old, stations, new_id, changed)]
    data = old | {"notes": notes, "slices": slices, "channels": _channels(old, new, stations), "stations": stations}
    return data | {"units": _units(old, new, new_id)} if "units" in new else data


def _matches(old: list[Data], new: list[Data]) -> dict[int, Data]:
    """The earlier station of each new one, by a name that is theirs alone, or else by place, direction and carrier."""

    def real_id(station: Data) -> list[str]:
        return [] if _MADE_UP_ID.fullmatch(station["id"]) else [station["id"]]

    def names(station: Data) -> list[str]:
        return real_id(station) + [
            name for name in station.get("aliases", ()) if not name.startswith(("pci", "layer "))
        ]

    def cell(station: Data) -> list[Hashable]:
        place = [round(station[key], 4 if key in ("lat", "lon") else -1) for key in _PLACE if key in station][:2]
        return [(*place, station.get("antenna", {}).get("azimuth_deg"), *station.get("channels", ()))] if place else []

    found: dict[int, Data] = {}
    for keys in (real_id, names, cell, lambda station: [station["id"]]):
        taken = {station["id"] for station in found.values()}
        earlier = _by_own_key(old, keys)
        for key, index in _by_own_key(new, keys).items():
            if key in earlier and index not in found and old[earlier[key]]["id"] not in taken:
                found[index] = old[earlier[key]]
                taken.add(found[index]["id"])
    return dict(sorted(found.items()))


def _by_own_key(stations: list[Data], keys: Callable[[Data], Iterable[Hashable]]) -> dict[Hashable, int]:
    pairs = [(key, index) for index, station in enumerate(stations) for key in keys(station)]
    uses = Counter(key for key, _ in pairs)
    return {key: index for key, index in pairs if uses[key] == 1}


def _move_onto_earlier_plane(stations: list[Data], match: dict[int, Data]) -> None:
    """A plane that is made from degrees has its origin in the middle of the sites, and so moves as they come and go."""
    for key in ("x_m", "y_m"):
        both = [
            (stations[i], old)
            for i, old in match.items()
            if all(key in one and "lat" in one for one in (stations[i], old))
        ]
        shift_m = float(np.median([old[key] - new[key] for new, old in both])) if both else 0
        for station in stations if shift_m else ():
            station[key] = round(station[key] + shift_m, 2)


def _slices(old: Data, new: Data, match: dict[int, Data], is_measured: Bools) -> list[Data]:
    """The earlier slices, unless the traffic or the user names others. A station without traffic keeps its demand."""
    earlier, ids = ({one["id"]: one for one in data["slices"]} for data in (old, new))
    if list(ids) == list(slice_shares(Assumptions())):
        ids = earlier
    overall = [sum(one.get("demand_mbps", {}).get(name, 0) for one in old["stations"]) for name in ids]
    for index, station in enumerate(new["stations"]):
        before = match.get(index, {}).get("demand_mbps", {})
        if index in match and not is_measured[index]:
            station["demand_mbps"] = before
        if not station["demand_mbps"].keys() <= ids.keys():
            weights = next(filter(sum, ([before.get(name, 0) for name in ids], overall, [1] * len(ids))))
            mbps = sum(station["demand_mbps"].values()) * np.array(weights) / sum(weights)
            station["demand_mbps"] = dict(zip(ids, mbps.round(6).tolist(), strict=True))
    return [earlier.get(name, one) for name, one in ids.items()]


def _renamed(station: Data, new_id: dict[str, str]) -> Data:
    """With the new ids of the stations that it names, and without those that are gone."""
    lists: Data = {
        key: [new_id[name] for name in station[key] if name in new_id] for key in _LISTS_OF_IDS if key in station
    }
    for key in filter(station.get, _FIGURES_BY_ID):
        lists[key] = {new_id[name]: figure for name, figure in station[key].items() if name in new_id}
    station = station | lists
    if (partner := station.pop("shares_spectrum_with", None)) in new_id:
        station["shares_spectrum_with"] = new_id[partner]
    return station


def _merged(old: Data, new: Data, assumed: Collection[str], kept_ids: set[str]) -> Data:
    aliases = dict.fromkeys([*new.get("aliases", ()), *old.get("aliases", ()), old["id"]])
    station = {"overrides": new.get("overrides", {})} | old
    station |= {key: new[key] for key in _ALWAYS_NEW if new.get(key) is not None}
    station["aliases"] = [name for name in aliases if name not in kept_ids]
    if "imported" in new and new["imported"] == old.get("imported"):
        return station
    station |= {key: new[key] for key in (*_PLACE, *_OF_TABLE) if key in new}
    station["must_stay_on"] = bool(old.get("must_stay_on") or new.get("must_stay_on"))
    if "antenna" in new:
        stated = {key: value for key, value in new["antenna"].items() if key not in assumed}
        station["antenna"] = new["antenna"] | old.get("antenna", {}) | stated
    return station


def _differences(old: Data, new: Data) -> list[str]:
    """The keys in which the table has overruled the earlier scenario."""
    before, after = (one | one.get("antenna", {}) for one in (old, new))
    keys = [*(_PLACE[:2] if "lat" in new else _PLACE[2:]), "channels", "anchors", *new.get("antenna", ())]
    return [key for key in keys if key in before and before[key] != after.get(key)]


def _channels(old: Data, new: Data, stations: list[Data]) -> list[Data]:
    if old["version"] == 1:
        return list(old["channels"])
    channels = {one["id"]: one for one in old["channels"]}
    for one in new["channels"]:
        channels[one["id"]] = one | channels.get(one["id"], {}) | {"bandwidth_mhz": one["bandwidth_mhz"]}
    used = {station["channels"][0] for station in stations}
    return [one for name, one in channels.items() if name in used]


def _units(old: Data, new: Data, new_id: dict[str, str]) -> list[Data]:
    """The earlier units. A new station joins the one of its kind that serves its site's others, or else a new one."""
    units = {
        one["id"]: one | {"stations": [new_id[i] for i in one["stations"] if i in new_id]}
        for one in old.get("units", ())
    }
    serving = {(name.rpartition("-")[2], station): name for name, one in units.items() for station in one["stations"]}
    kept = set(new_id.values())
    for unit in new["units"]:
        if added := [station for station in unit["stations"] if station not in kept]:
            keys = ((unit["id"].rpartition("-")[2], station) for station in unit["stations"])
            name = next((serving[key] for key in keys if key in serving), unit["id"])
            units.setdefault(name, unit | {"stations": []})["stations"] += added
    return [one for one in units.values() if one["stations"]]


def _summary(old: Data, stations: list[Data], new_id: dict[str, str], changed: list[str]) -> list[str]:
    kept = set(new_id.values())
    lists = {
        "new, with assumed watts and no fit": [one["id"] for one in stations if one["id"] not in kept],
        "gone": [one["id"] for one in old["stations"] if one["id"] not in new_id],
        "renamed": [f"{before} to {after}" for before, after in new_id.items() if before != after],
        "changed by the table": changed,
    }
    notes = [f"update: {counted(len(kept), 'station')} keep their calibration, pins and edits, as do the settings"]
    notes += [f"update: {len(names):,} {what}: {some(names, 25)}" for what, names in lists.items() if names]
    if lists["renamed"] and "signal_maps" in old.get("radio", {}):
        notes.append("check: signal maps go by ids, so renamed stations have none; store the maps again")
    return notes
