"""The sleep rule that a dump's parameters set today, so that it can be replayed beside the tuned one."""

from collections.abc import Sequence

from planner.counters.thresholds.rule import CellRule, SectorRule
from planner.vendor_files.parameters import Fields, are_same, in_spelling_of, number, read_fields, windows_in
from planner.vendor_files.targets import SectorTarget, Targets
from planner.vendor_files.vendor import NEVER_ORDER, Role, VendorFormat


def todays_rules(ids: Sequence[str], vendor: VendorFormat, targets: Targets, ahead_min: int) -> dict[int, SectorRule]:
    """By sector. The network's clock is `ahead_min` ahead of the nodes'."""
    rules = {}
    for sector, target in targets.sectors.items():
        cells = {}
        wake_above_pct = number(_read(vendor, targets, target, target.covering, "covering cell")[0], "wake_above", 100)
        for j, path in target.cells.items():
            whole, items = _read(vendor, targets, target, j, "capacity cell")
            orders = {item.get("cell_id"): number(item, "order", NEVER_ORDER) for item in items}
            order = orders.get(path[-1][1], NEVER_ORDER if vendor.rule == "group" else 0)
            if order < NEVER_ORDER and (sleep_below_pct := number(whole, "sleep_below")):
                cells[order, j] = CellRule(sleep_below_pct, windows_in(whole, items, ahead_min))
        if cells:
            rules[sector] = SectorRule({ids[j]: rule for (_, j), rule in sorted(cells.items())}, wake_above_pct)
    return rules


def _read(
    vendor: VendorFormat, targets: Targets, target: SectorTarget, cell: int, role: Role
) -> tuple[Fields, list[Fields]]:
    """The fields of all the objects that bear on the cell in this role; none if one of them has the feature off."""
    whole: Fields = {}
    items: list[Fields] = []
    for form in (one for one in vendor.objects if one.role in (role, "group", "node")):
        present = targets.present(targets.path_of(form, target, cell))
        values = present.values if present else {}
        for name, off in form.off.items():
            old = values.get(name)
            if isinstance(off, str) and are_same(old, in_spelling_of(old, off, vendor.spellings.get(name, {}))):
                return {}, []
        own, own_items = read_fields(form.on, values)
        whole |= own
        items += own_items
    return whole, items
