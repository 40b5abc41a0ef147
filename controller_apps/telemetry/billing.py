"""Each slice's part of the live power, by the rule that `greenran schedule` bills with."""

from collections import defaultdict

import numpy as np

from controller_apps.telemetry.power import Power, Traffic
from planner.models.attribution import slice_power_w


def billed_w(now: Traffic, power: Power) -> dict[str, float]:
    """Watts by slice. They add up to the network's, unless there is no slice."""
    slices = {name: column for column, name in enumerate(now.position.constraints.slices)}
    if not slices:
        return {}
    cells = {name: row for row, name in enumerate(power.station_w)}
    w_per_mbps = _w_per_mbps(now, power)
    cell_w = np.zeros(len(cells))
    served_mbps = np.zeros((len(cells), len(slices)))
    for cell, share, _, mbps in now.flows():
        if mbps:
            station, slice_id = share
            migration_w = power.migration_w.get(share, 0.0) * mbps / now.carried[share]
            cell_w[cells[cell]] += mbps * w_per_mbps[station] + migration_w
            served_mbps[cells[cell], slices[slice_id]] += mbps
    watts = slice_power_w(sum(power.station_w.values()), cell_w, served_mbps)
    return dict(zip(slices, watts, strict=True))


def _w_per_mbps(now: Traffic, power: Power) -> dict[str, float]:
    """Each loaded station's watts, less those that a slice causes by itself, over the load that it carries."""
    shared_w = dict(power.station_w)
    for (station, _), watts in power.migration_w.items():
        shared_w[station] -= watts
    load_mbps: dict[str, float] = defaultdict(float)
    for (station, _), mbps in now.carried.items():
        load_mbps[station] += mbps
    return {station: shared_w[station] / mbps for station, mbps in load_mbps.items() if mbps}
