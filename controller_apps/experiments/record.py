"""The record of an experiment: tidy tables with a row for each second, written as it runs."""

import csv
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from statistics import fmean
from typing import Any, Literal, Self

from controller_apps.state.snapshot import SliceView, Snapshot
from planner.errors import InputError
from planner.formats.files import check_writable, write_atomic
from planner.formats.spreadsheets import as_text


@dataclass(frozen=True)
class NetworkSecond:
    """A row of network.csv: the state at the end of the second that begins at `time_s`."""

    time_s: int
    power_w: float
    baseline_w: float
    stations_awake: int
    handovers: int  # UE addresses that moved in this second
    plan_id: int
    speed_mbps: float | None = None  # users' mean speed, where the model has one
    baseline_speed_mbps: float | None = None


@dataclass(frozen=True)
class SliceSecond:
    """A row of slices.csv: what became of the load that a slice offered in the second that begins at `time_s`."""

    time_s: int
    slice: str
    offered_mbps: float
    throughput_mbps: float
    loss_share: float
    delay_ms: float | None = None
    delay_p95_ms: float | None = None
    sent_packets: int | None = None
    lost_packets: int | None = None
    source: Literal["packets", "counters", "model"] = "model"

    @classmethod
    def modelled(cls, time_s: int, name: str, offered_mbps: float, carried_mbps: float) -> Self:
        """With no switches."""
        loss_share = max(1 - carried_mbps / offered_mbps, 0.0) if offered_mbps else 0.0
        return cls(time_s, name, offered_mbps, carried_mbps, loss_share)

    @classmethod
    def counted(cls, time_s: int, view: SliceView) -> Self:
        """On equipment whose traffic is not ours."""
        loss_share = view.dropped_mbps / view.offered_mbps if view.offered_mbps else 0.0
        return cls(time_s, view.id, view.offered_mbps, view.carried_mbps, loss_share, source="counters")


_HEADERS = {
    "network": [field.name for field in fields(NetworkSecond)],
    "slices": [field.name for field in fields(SliceSecond)],
    "stations": ["time_s", "station", "state", "power_w", "load_mbps"],
    "events": ["time_s", "event", "detail"],
}
PLOTS = ("plot.png", "plot.pdf")
_FILES = (*(f"{name}.csv" for name in _HEADERS), "run.json", *PLOTS)


def prepare_folder(folder: Path) -> None:
    """Refuse a folder that cannot take a record, before anything starts."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be the folder for the record: {error.strerror}", source=str(folder)) from None
    for name in _FILES:
        check_writable(folder / name)


class Recording(ExitStack):
    """Keeps the rows of the network and the slices. With a folder it writes all the tables there too."""

    def __init__(self, folder: Path | None) -> None:
        super().__init__()
        self.network: list[NetworkSecond] = []
        self.slices: dict[str, list[SliceSecond]] = defaultdict(list)
        self.script_events: list[tuple[int, str]] = []
        self._folder = folder
        self._tables: dict[str, Any] = {}
        self._handovers = 0
        self._plan_id = 0

    def start(self, now: Snapshot) -> None:
        """Count from this state on. An earlier record in the folder is replaced only now."""
        self._handovers = now.totals.handovers
        self._plan_id = now.status.plan_id
        if not self._folder:
            return
        for name in _FILES:
            (self._folder / name).unlink(missing_ok=True)
        for name, header in _HEADERS.items():
            file = self.enter_context((self._folder / f"{name}.csv").open("w", 1, "utf-8", newline=""))
            self._tables[name] = csv.writer(file, lineterminator="\n")
            self._write(name, header)

    def event(self, time_s: int, kind: str, detail: str) -> None:
        """Note something that the script did."""
        self.script_events.append((time_s, kind))
        self._write("events", (time_s, kind, detail))

    def second(self, time_s: int, now: Snapshot) -> None:
        """Note the state at the end of a second, and the plans that were installed in it."""
        status = now.status
        moved = now.totals.handovers - self._handovers
        self._handovers = now.totals.handovers
        row = NetworkSecond(time_s, status.power_w, status.baseline_w, status.stations_on, moved, status.plan_id)
        if radio := status.radio:
            row = replace(row, speed_mbps=radio.speed_mbps, baseline_speed_mbps=radio.baseline_speed_mbps)
        self.network.append(row)
        self._write("network", astuple(row))
        for view in now.stations if self._tables else ():
            self._write("stations", (time_s, view.id, view.state, view.power_w, view.load_mbps))
        for plan in reversed([plan for plan in now.plans if plan.plan_id > self._plan_id]):
            self._plan_id = plan.plan_id
            detail = f"{plan.reason}: {plan.detail}; {plan.woken} woken, {plan.slept} put to sleep"
            self._write("events", (time_s, f"plan {plan.plan_id}", detail))

    def slice(self, row: SliceSecond) -> None:
        """Note a slice's second."""
        self.slices[row.slice].append(row)
        self._write("slices", astuple(row))

    def summary(self) -> dict[str, Any]:
        """The whole run in a few figures."""

        def mean(column: str) -> float | None:
            values = [value for row in self.network if (value := getattr(row, column)) is not None]
            return fmean(values) if values else None

        columns = ("power_w", "baseline_w", "stations_awake", "speed_mbps", "baseline_speed_mbps")
        return {
            "seconds": len(self.network),
            **{f"mean_{column}": mean(column) for column in columns},
            "handovers": sum(row.handovers for row in self.network),
            "slices": {name: _slice_summary(rows) for name, rows in self.slices.items()},
        }

    def write_summary(self, settings: Mapping[str, object]) -> None:
        """Write run.json: what was run, and the summary."""
        if self._folder:
            document = {"version": 1, **settings, **self.summary()}
            write_atomic(self._folder / "run.json", json.dumps(document, indent=1, default=str) + "\n")

    def _write(self, table: str, row: Sequence[object]) -> None:
        if self._tables:
            self._tables[table].writerow(map(_cell, row))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 4)
    return as_text(value) if isinstance(value, str) else value


def _slice_summary(rows: Sequence[SliceSecond]) -> dict[str, object]:
    offered_mbit = sum(row.offered_mbps for row in rows)
    lost_mbit = sum(row.offered_mbps * row.loss_share for row in rows)
    timed = [(row.delay_ms, row.throughput_mbps) for row in rows if row.delay_ms is not None]
    timed_mbit = sum(mbit for _, mbit in timed)
    return {
        "offered_mbps": offered_mbit / len(rows),
        "throughput_mbps": sum(row.throughput_mbps for row in rows) / len(rows),
        "loss_share": lost_mbit / offered_mbit if offered_mbit else 0.0,
        "delay_ms": sum(delay_ms * mbit for delay_ms, mbit in timed) / timed_mbit if timed_mbit else None,
        "source": rows[0].source,
    }
