"""What `greenran place` prints about a plan: its figures, what it shows, and what it assumes."""

from collections.abc import Iterator, Sequence

from planner.errors import quoted
from planner.placement.building import BuildingRules, Built
from planner.relays import RelayPlan, RelayProblem
from planner.small_cells import SmallCellPlan, SmallCellProblem

Row = tuple[str, str]

_NAMES_SHOWN = 10


def relay_rows(problem: RelayProblem, plan: RelayPlan) -> Iterator[Row]:
    """The summary of a relay plan."""
    radio, bases = problem.radio, {base.id for base in plan.base_stations}
    direct = sum(link.relay in bases for link in plan.subscribers)
    yield "status", _status(plan, "subscribers")
    if plan.algorithm == "auto":
        yield "objective", _relay_objective(problem)
    served = f"{len(plan.subscribers):,} of {len(problem.subscribers):,} served"
    yield (
        "subscribers",
        served + (f", {direct:,} by base stations sending {plan.base_power_w:,.1f} W" if direct else ""),
    )
    yield "coverage relays", f"{plan.coverage_relays:,}, sending {plan.coverage_power_w:,.1f} W to subscribers"
    yield "their backhaul", f"{plan.backhaul_w:,.1f} W"
    yield "connectivity relays", f"{plan.connectivity_relays:,}, sending {plan.connectivity_power_w:,.1f} W"
    if radio.idle_w:
        yield "idle power", f"{plan.idle_w:,.1f} W, at {radio.idle_w:g} W a relay"
    yield "total power", f"{plan.total_power_w:,.1f} W"
    yield (
        "dissertation's power",
        f"{plan.power_w:,.1f} W without backhaul, against {plan.baseline_w:,.1f} W at full power",
    )
    yield "busiest hop", f"{plan.busiest_hop_mbps:,.0f} Mbit/s" + _limit(radio.max_hop_mbps, "--max-hop-mbps")
    yield "longest chain", f"{plan.longest_chain_hops:,} hops" + _limit(radio.max_hops, "--max-hops")
    yield from _building_rows(problem, plan.relays, plan.cost)
    yield from _assumed([*_relay_assumptions(problem, bool(direct)), *_building_assumptions(problem)])


def small_cell_rows(problem: SmallCellProblem, plan: SmallCellPlan) -> Iterator[Row]:
    """The summary of a small-cell plan."""
    small = problem.small_cell
    macros = [station for station in plan.stations if station.role == "macro"]
    cells = [station for station in plan.stations if station.role != "macro"]
    saved = 1 - plan.power_w / plan.baseline_w if plan.baseline_w else 0.0
    yield "status", _status(plan, "users")
    yield "users", f"{len(plan.users):,} of {len(problem.users):,} served"
    yield "small cells", f"{plan.small_cells:,}, serving {sum(cell.users for cell in cells):,}"
    if cells:
        busiest_mbps = max(cell.load_mbps for cell in cells)
        yield "busiest small cell", f"{busiest_mbps:,.0f} Mbit/s" + _limit(small.capacity_mbps, "--capacity-mbps")
    reach = f"reaching up to {max(macro.range_m for macro in macros):,.0f} m"
    yield "macros", f"{len(macros):,}, serving {sum(macro.users for macro in macros):,} and {reach}"
    if empty := [macro.id for macro in macros if not macro.users]:
        idle_w = len(empty) * problem.macro.idle_w
        yield "macros with no users", f"{_names(empty)}; the power includes {idle_w:,.0f} W for keeping them on"
    yield "power", f"{plan.power_w:,.1f} W, against {plan.baseline_w:,.1f} W with macros alone"
    yield "saved", "not comparable, since users are left out" if plan.unserved else f"{100 * saved:z.1f} %"
    yield from _building_rows(problem, cells, plan.cost)
    assumptions = ["stations do not interfere with each other, and a macro carries any load"]
    if small.backhaul_w is None and small.backhaul_w_per_mbps is None:
        assumptions.append("a small cell's backhaul draws nothing (--backhaul-w)")
    if small.backhaul_range_m is None:
        assumptions.append("backhaul reaches every small cell (--backhaul-range-m)")
    yield from _assumed([*assumptions, *_building_assumptions(problem)])


def _status(plan: RelayPlan | SmallCellPlan, people: str) -> str:
    """The file's status, with what was shown: no algorithm here searches all positions."""
    if plan.unserved:
        found = f"{plan.algorithm} found no service for {len(plan.unserved):,} of the {people}"
        other = "another plan" if plan.algorithm == "auto" else "auto"
        return f"incomplete: {found}; {other} may serve them, unless a limit rules it out"
    if plan.status == "optimal":
        return "optimal among plans with small cells on users' positions; auto, which moves them, often draws less"
    if isinstance(plan, RelayPlan) and plan.cover_optimal:
        return "feasible, with the fewest coverage relays at full power on this algorithm's candidate positions"
    return "feasible: verified, but not proved the best"


def _relay_objective(problem: RelayProblem) -> str:
    priced = any(site.cost for site in problem.sites or ())
    if problem.radio.idle_w:
        return "the least total power" + (", with the sites' cost counted as power (--cost-per-w)" if priced else "")
    first = "the cheapest sites" if priced else "the fewest new relays"
    return f"{first}, then the least total power; --idle-w puts power first"


def _relay_assumptions(problem: RelayProblem, bases_serve: bool) -> Iterator[str]:
    if problem.radio.shared_channel:
        yield "one channel: every station and hop interferes with subscribers, and hops take turns among themselves"
    else:
        quiet = "hops and base stations" if bases_serve else "hops"
        yield f"only coverage relays interfere: {quiet} have channels of their own (--shared-channel)"
    if not problem.radio.idle_w:
        yield "relays draw no idle power (--idle-w)"


def _building_assumptions(problem: BuildingRules) -> Iterator[str]:
    if problem.sites is None:
        yield f"a station can be built anywhere{' outside the areas' if problem.keep_out else ''} (--sites)"


def _building_rows(problem: BuildingRules, stations: Sequence[Built], cost: float | None) -> Iterator[Row]:
    if problem.sites is not None:
        yield "sites", f"{sum(not each.existing for each in stations):,} of {len(problem.sites):,}, costing {cost:,.0f}"
    if problem.existing:
        used = {station.id for station in stations if station.existing}
        unused = [place.id for place in problem.existing if place.id not in used]
        left = f"; not needed, and counted as switched off: {_names(unused)}" if unused else ""
        yield "existing", f"{len(used):,} of {len(problem.existing):,} used{left}"


def _assumed(assumptions: list[str]) -> Iterator[Row]:
    return (("" if index else "assumed", text) for index, text in enumerate(assumptions))


def _limit(limit: float | None, flag: str) -> str:
    return f", within the limit of {limit:,g}" if limit else f", with no limit set ({flag})"


def _names(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _NAMES_SHOWN:,} more" if len(ids) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, ids[:_NAMES_SHOWN])) + more
