"""Performance files as readings."""

import re
from array import array
from collections.abc import Iterable, Iterator
from datetime import datetime
from math import isnan, nan

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints
from planner.importers.cell_keys import CellKey
from planner.importers.identities import Directory
from planner.importers.performance import PerformanceFile, is_node_total
from planner.importers.report import Report, counted, some
from planner.importers.traffic.cell_columns import matched
from planner.importers.traffic.readings import Known, MeasureAbsentError, Readings, Series, Times, from_columns, grouped
from planner.importers.traffic.stamps import EPOCH
from planner.importers.traffic.units import FRACTION, MBIT, WATTS

OTHER_SLICE = "other"


class _Log:
    """Values by object and period, in arrays: a day of a large network has a million of them."""

    def __init__(self) -> None:
        self.objects: dict[tuple[CellKey, str], int] = {}
        self.periods: dict[tuple[datetime, float], int] = {}
        self.of, self.at, self.values, self.block_use = array("q"), array("q"), array("d"), array("d")
        self.parts: dict[tuple[str, str], tuple[array[int], array[float]]] = {}  # by kind and label: entries, volumes
        self.counters: dict[str, str] = {}
        self.files = self.suspect = 0

    def add_cells(self, file: PerformanceFile) -> None:
        """Add a file's volumes and resource-block use."""
        for key, technology, start, duration_s, volume_mbit, by_slice, by_plmn, block_use, suspect in file.cells:
            if by_slice or by_plmn:
                self._add_parts("slice", by_slice.items())
                self._add_parts("PLMN", by_plmn.items())
            self.of.append(self.objects.setdefault((key, technology), len(self.objects)))
            self.at.append(self.periods.setdefault((start, duration_s), len(self.periods)))
            self.values.append(volume_mbit)
            self.block_use.append(block_use)
            self.suspect += suspect

    def add_power(self, file: PerformanceFile) -> None:
        """Add a file's power readings."""
        for key, unit, start, duration_s, power_w in file.power:
            self.of.append(self.objects.setdefault((key, unit), len(self.objects)))
            self.at.append(self.periods.setdefault((start, duration_s), len(self.periods)))
            self.values.append(power_w)

    def times(self) -> Times:
        """The periods, by index."""
        wall_s = [(start.replace(tzinfo=None) - EPOCH).total_seconds() for start, _ in self.periods]
        offsets = (start.utcoffset() for start, _ in self.periods)
        offset_s = [nan if offset is None else offset.total_seconds() for offset in offsets]
        return Times(
            np.array(wall_s), np.array(offset_s), np.array([s for _, s in self.periods]), np.zeros(len(wall_s))
        )

    def _add_parts(self, kind: str, volumes: Iterable[tuple[str, float]]) -> None:
        for label, volume_mbit in volumes:
            if not isnan(volume_mbit):
                if (kind, label) not in self.parts:
                    self.parts[kind, label] = array("q"), array("d")
                entries, values = self.parts[kind, label]
                entries.append(len(self.values))
                values.append(volume_mbit)


def performance_readings(report: Report, files: Iterator[PerformanceFile], known: Known) -> Readings | None:
    """The measure's readings in the files; None if there are no files."""
    log = _Log()
    add = log.add_power if known.measure == "power" else log.add_cells
    for file in files:
        add(file)
        log.files += 1
        log.counters |= file.counters
        if len(log.values) > limits.MAX_TRAFFIC_VALUES:
            raise report.error(f"holds more than the limit of {limits.MAX_TRAFFIC_VALUES:,} values")
    if not log.files:
        return None
    report.explain((name, measure, "") for name, measure in sorted(log.counters.items()))
    values, unit = np.array(log.values), WATTS if known.measure == "power" else MBIT
    if known.measure == "load" and np.isnan(values).all():
        values, unit = np.array(log.block_use), FRACTION
    if np.isnan(values).all():
        if known.measure != "load":
            raise MeasureAbsentError
        cause = (
            "no cell has a usable downlink volume or resource-block use, such as DRB.PdcpSduVolumeDL or RRU.PrbTotDl"
        )
        raise report.error(f"{cause}; for another counter give {report.flag('load')} and --traffic-unit")
    measures = {WATTS: ("power", "energy"), MBIT: ("volume", "rate"), FRACTION: ("block",)}[unit]
    report.note(f"read {some((name for name, own in sorted(log.counters.items()) if own.startswith(measures)), 6)}")
    of, at, times = np.array(log.of), np.array(log.at), log.times()
    _note_faults(report, log, of, (times.wall_s - np.nan_to_num(times.offset_s))[at], values)
    has_values = (np.bincount(of, ~np.isnan(values)) > 0).tolist()
    series = (_power_series if unit == WATTS else _cell_series)(report, log, known, has_values)
    labels, columns = _by_slice(report, log, known, values) if unit == MBIT else ([""], values[:, None])
    series = [one._replace(slice=label) for one in series for label in labels]
    readings = from_columns(series, of, times, at, columns, unit)
    if unit == MBIT and not np.isnan(log.block_use).all():
        readings.beside["block_use"] = np.repeat(log.block_use, len(labels))
    return readings


def _note_faults(report: Report, log: _Log, of: Ints, start_s: Floats, values: Floats) -> None:
    if log.suspect:
        report.note(f"{counted(log.suspect, 'period')} of a cell marked as suspect: taken as unknown, not as no load")
    is_measured = np.bincount(of, ~np.isnan(values))[of] > 0
    if (empty := int((np.isnan(values) & is_measured).sum()) - log.suspect) > 0:
        report.note(f"{counted(empty, 'period')} with a missing or unusable value: taken as unknown")
    order = np.argsort(of, kind="stable")
    ranks = np.unique(start_s, return_inverse=True)[1]
    place = (of * (ranks.max() + 1) + ranks)[order]
    is_first = np.zeros(len(place), bool)
    is_first[grouped(place)[1]] = True
    if late := int(((place < np.maximum.accumulate(place)) & is_first).sum()):
        report.note(f"{counted(late, 'reading')} came late, after a later period; each is placed by its own time")


def _cell_series(report: Report, log: _Log, known: Known, has_values: list[bool]) -> list[Series]:
    """A node's own total is used only if none of its cells has a value."""
    detailed = {key.sites for (key, _), given in zip(log.objects, has_values, strict=True) if key.cells and given}
    stations = matched(report, [key for key, _ in log.objects], known)
    return [
        Series(str(key), found, "", technology) if key.cells or key.sites not in detailed else Series("", ())
        for (key, technology), found in zip(log.objects, stations, strict=True)
    ]


def _power_series(report: Report, log: _Log, known: Known, has_values: list[bool]) -> list[Series]:
    """A node's radio units and cells count towards the node only if it reports no total."""
    objects = [(key, "" if is_node_total(unit) else unit) for key, unit in log.objects]
    names = [tuple(name for name in re.findall("=([^,]+)", unit) if name != "1") for _, unit in objects]
    keys = [key._replace(cells=key.cells + own) for (key, _), own in zip(objects, names, strict=True)]
    stations = matched(report, keys, known)
    is_total = [given and not key.cells and not unit for (key, unit), given in zip(objects, has_values, strict=True)]
    totals = {(key.sites, found) for key, found, total in zip(keys, stations, is_total, strict=True) if total}
    return [
        Series(str(key), found, "", unit) if total or (key.sites, found) not in totals else Series("", ())
        for key, (_, unit), found, total in zip(keys, objects, stations, is_total, strict=True)
    ]


def _by_slice(report: Report, log: _Log, known: Known, totals: Floats) -> tuple[list[str], Floats]:
    """A column of volumes for each slice, or else each PLMN, that is wanted; and one for the rest of the total."""
    wanted = Directory([_slice_name(name) for name in known.slices])
    for kind in ("slice", "PLMN"):
        labels = [label for own, label in log.parts if own == kind]
        if known.takes_slices:
            chosen = {label: label for label in labels}
        else:
            chosen = {label: known.slices[i] for label in labels if (i := wanted.index(_slice_name(label))) >= 0}
        if chosen:
            break
    else:
        if log.parts:
            report.note(f"used the totals: the scenario has none of the slices {some(label for _, label in log.parts)}")
        return [""], totals[:, None]
    names = list(dict.fromkeys(chosen.values()))
    if len(names) > limits.MAX_SLICES or len(names) * len(totals) > limits.MAX_TRAFFIC_VALUES:
        raise report.error(f"its {len(names):,} slices are beyond the limits; export the totals alone")
    columns = np.zeros((len(totals), len(names) + 1))
    for label, name in chosen.items():
        columns[np.array(log.parts[kind, label][0]), names.index(name)] += log.parts[kind, label][1]
    rest = totals - columns.sum(axis=1)
    columns[:, -1] = np.where(rest > 0.005 * totals, rest, 0)  # less is the counters' rounding
    sums = columns.sum(axis=1)
    columns *= (totals / np.where(sums > 0, sums, 1))[:, None]
    report.note(f"the volume is divided by {kind}, and adds up to each cell's total")
    if not (columns[:, -1] > 0).any():
        return names, columns[:, :-1]
    return [*names, OTHER_SLICE if known.takes_slices or OTHER_SLICE in known.slices else ""], columns


def _slice_name(label: str) -> str:
    """One spelling for an S-NSSAI (`010003e8`, `1-0003E8`) and for a PLMN (`00101`, `001-01`, `001F01`)."""
    if match := re.fullmatch(r"(\d{1,3})[-_:]([\da-f]{6})", label.lower()):
        return f"slice{int(match[1]):02x}{match[2]}"
    if re.fullmatch(r"[\da-f]{8}", label.lower()):
        return f"slice{label}"
    return f"plmn{match[1]}{match[2]}" if (match := re.fullmatch(r"(\d{3})[-F]?(\d{2,3})", label.upper())) else label
