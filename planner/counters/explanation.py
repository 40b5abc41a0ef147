"""Why a cell is awake, or where its traffic goes while it sleeps."""

from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats
from planner.counters.limits import CellLimits
from planner.errors import quoted
from planner.radio.fault import Fault


class CellAnswer(NamedTuple):
    """For an awake cell, `fault` is the first that its sleep would add, and `saving_w` what that sleep would save."""

    cause: str
    fault: Fault | None = None
    saving_w: float | None = None


def why(limits: CellLimits, demand_mbps: Floats, awake: Bools, cell: int) -> CellAnswer:
    """The change is tried on the model, whether or not the cell must stay on."""
    network = limits.network
    present = network.evaluate(awake, demand_mbps)
    if not awake[cell]:
        shares = network.shares(awake)[[cell]].tocoo()
        takers = zip(shares.col.tolist(), shares.data.tolist(), strict=True)
        parts = [f"{share:.0%} to {quoted(network.ids[j])} (load {present.load[j]:.2f})" for j, share in takers]
        return CellAnswer(f"Its {demand_mbps[cell]:.3g} Mbit/s go {', '.join(parts) or 'to no station'}.")
    tried = network.evaluate(awake & ~np.isin(np.arange(network.size), [cell, network.partner[cell]]), demand_mbps)
    saving_w = present.power_w - tried.power_w
    sectors = network.sectors.of_station
    changed = (tried.load != present.load) | (tried.awake != awake) | (limits.cut_off(tried) != limits.cut_off(present))
    concerned = {network.ids[j] for j in np.flatnonzero(changed)} | {network.sectors.names[k] for k in sectors[changed]}
    if fault := next((one for one in limits.faults(tried, "would be") if one.subject in concerned), None):
        return CellAnswer(f"If it slept, {fault.sentence}.", fault, saving_w)
    if saving_w <= 0:
        return CellAnswer(
            f"If it slept, carrying its traffic elsewhere would draw {-saving_w:,.0f} W more.", None, saving_w
        )
    return CellAnswer(f"No limit needs it at this load: its sleep would save {saving_w:,.0f} W.", None, saving_w)
