"""Keeps each claim with its real cell when stations or nodes are renamed."""

from dataclasses import replace

from controller_apps.cells.driver import CellAddress, CellDriver
from controller_apps.cells.journal import Journal


def follow_renames(journal: Journal, driver: CellDriver) -> list[CellAddress]:
    """Bring the claims' names up to date. Returns those whose node cannot be found, and which cannot be woken.

    A cell that is no station any more gets its object's name, so that no station is taken for it.
    """
    stations = {cell.station for facts in driver.nodes.values() for cell in facts.cells}
    renamed = {}
    homeless = []
    for name, claim in journal.claims().items():
        if (node := _node_of(claim, journal.endpoint_of(claim.node), driver)) is None:
            homeless.append(claim)
        station = node and driver.station_at(node, claim.object)
        if not station:
            station = f"{claim.node}: {claim.object}" if name in stations else name
        if (moved := replace(claim, station=station, node=node or claim.node)) != claim:
            renamed[name] = moved
    journal.follow(renamed, {name: facts.endpoint for name, facts in driver.nodes.items()})
    return homeless


def _node_of(claim: CellAddress, endpoint: str | None, driver: CellDriver) -> str | None:
    """An object's name alone proves nothing: many nodes have a `ManagedElement=1` with a cell 1."""
    if claim.node in driver.nodes and endpoint in (None, driver.nodes[claim.node].endpoint):
        return claim.node
    at_endpoint = [name for name, facts in driver.nodes.items() if facts.endpoint == endpoint]
    with_cell = [name for name in at_endpoint if driver.station_at(name, claim.object)]
    by_name = [claim.node] if claim.node in driver.nodes else []
    return next(iter(with_cell + by_name + at_endpoint), None)
