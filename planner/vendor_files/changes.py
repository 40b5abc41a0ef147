"""The changes that put a set of rules in force: for each object its new values, its old ones, and what they save."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from planner.arrays import Floats
from planner.counters.thresholds.rule import DAY_MIN, SectorRule, Window
from planner.formats.counters_scenario import CountersScenario
from planner.formats.documents import Id, Number, Record, Text, Version1
from planner.vendor_files.objects import ObjectPath, Value
from planner.vendor_files.parameters import Settings, are_same, in_spelling_of
from planner.vendor_files.targets import SectorTarget, Targets
from planner.vendor_files.vendor import NEVER_ORDER, ObjectFormat, Pattern, VendorFormat

_NO_WINDOW = Window(0, DAY_MIN)


class Change(Record):
    """One object. `new` has only what differs from the dump, and `off` is what switches the feature off again."""

    site: Id
    path: Annotated[ObjectPath, Field(min_length=1)]
    cells: tuple[Id, ...]
    covering_cell: str = ""
    saving_kwh_a_day: Number = 0.0  # its sector's, shared among the sector's objects that put cells to sleep
    is_created: bool = False
    new: dict[str, Value]
    old: dict[str, Value] = Field(default_factory=dict)
    off: dict[str, Value] = Field(default_factory=dict)
    marks: dict[str, str] = Field(default_factory=dict)


class ChangeList(Record):
    """The file `changes.json`, version 1. Without old values no roll-back can be written."""

    version: Version1
    made_at: Text
    has_old_values: bool
    notes: tuple[Text, ...] = ()
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class ChangeMaker:
    """The nodes' clock is `behind_min` behind the network's."""

    scenario: CountersScenario
    vendor: VendorFormat
    targets: Targets
    has_dump: bool
    behind_min: int

    def changes(self, rules: Mapping[int, SectorRule], saved_kwh_a_day: Floats) -> list[Change]:
        """A sector with no rule has its feature switched off, where the dump shows it on."""
        by_path: dict[ObjectPath, Change] = {}
        for sector, target in self.targets.sectors.items():
            for change in self._of_sector(target, rules.get(sector), float(saved_kwh_a_day[sector])):
                if earlier := by_path.get(change.path):
                    merged = {key: getattr(earlier, key) | getattr(change, key) for key in ("new", "old", "off")}
                    change = change.model_copy(update=merged)
                by_path[change.path] = change
        return [change for change in by_path.values() if change.new]

    def _of_sector(self, target: SectorTarget, rule: SectorRule | None, saved_kwh: float) -> Iterator[Change]:
        stations = self.scenario.stations
        by_cell = {j: rule.cells[stations[j].id] for j in target.cells if rule and stations[j].id in rule.cells}
        places = {name: place for place, name in enumerate(rule.cells if rule else (), 1)}
        order = {path[-1][1]: places.get(stations[j].id, NEVER_ORDER) for j, path in target.cells.items()}

        def settings(cell: int) -> Settings:
            own = by_cell.get(cell) or next(iter(by_cell.values()), None)
            if own is None or rule is None:
                return Settings(0, 100, _NO_WINDOW, order)
            start_min, minutes, _ = own.windows[0]
            window = Window((start_min - self.behind_min) % DAY_MIN if minutes < DAY_MIN else 0, minutes)
            return Settings(own.sleep_below_pct, rule.wake_above_pct, window, order)

        for form in self.vendor.objects:
            for j in target.cells if form.role == "capacity cell" else [target.covering]:
                is_on = j in by_cell if form.role == "capacity cell" else bool(by_cell)
                if form.role == "node" and not is_on:  # the node's other sectors may need it
                    continue
                cells = {"group": list(target.cells), "node": []}.get(form.role, [j])
                share = {"group": 1, "capacity cell": 1 / max(len(by_cell), 1)}.get(form.role, 0) * is_on
                yield Change(
                    site=stations[j].site or stations[j].id,
                    cells=tuple(stations[one].id for one in cells),
                    covering_cell=stations[target.covering].id if cells else "",
                    saving_kwh_a_day=round(share * saved_kwh, 3),
                    **self._values(form, self.targets.path_of(form, target, j), settings(j), is_on),
                )

    def _values(self, form: ObjectFormat, path: ObjectPath, settings: Settings, is_on: bool) -> dict[str, Any]:
        present = self.targets.present(path)
        old = present.values if present else {}

        def spelled(patterns: Mapping[str, Pattern]) -> dict[str, Value]:
            values = settings.values(patterns).items()
            spellings = self.vendor.spellings
            return {name: in_spelling_of(old.get(name), value, spellings.get(name, {})) for name, value in values}

        off = spelled(form.off)
        wanted = spelled(form.on) if is_on else {name: value for name, value in off.items() if name in old}
        new = {name: value for name, value in wanted.items() if not are_same(old.get(name), value)}
        return {
            "path": path,
            "is_created": form.creates and self.has_dump and present is None,
            "new": new,
            # A list that the dump does not show is an empty one.
            "old": {name: old.get(name, []) for name in new if name in old or (old and isinstance(new[name], list))},
            "off": off,
            "marks": self.targets.marks_near(path),
        }
