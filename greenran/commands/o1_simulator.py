"""`greenran o1 simulate`, and `greenran o1 fault` for a simulator that is running."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.traffic import with_traffic_flags
from greenran.output import say
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from planner.importers import TrafficOptions

FolderOption = Annotated[Path, typer.Option("--dir", metavar="D", help="The simulator's folder.")]


@with_traffic_flags
def simulate(
    scenario_file: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A scenario for the radio or the counters model.")
    ],
    folder: FolderOption,
    traffic: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Replay this table of load. Default: a synthetic day.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Simulated seconds that pass in one second.")] = 120.0,
    fading_db: Annotated[float, typer.Option(metavar="DB", help="Fading that the controller does not know.")] = 6.0,
    seed: Annotated[int, typer.Option(min=0, max=2**32, help="The same seed gives the same fading.")] = 0,
    *,
    traffic_options: "TrafficOptions",
) -> None:
    """Simulate a node for each site, with NETCONF and performance files.

    The nodes listen on loopback. Once they are ready, D/nodes.yaml has their addresses and keys. Every simulated
    15 minutes a file goes into D/pm/, and a line of what really happened into D/truth.csv.

    \b
    Example:
      greenran o1 simulate city.json --dir sim
    """
    from greenran.running.lifetime import allow_many_files, stop_on_signals
    from greenran.running.o1_simulation import radio_scenario, simulated_load
    from topologies.generators.arguments import check_range
    from topologies.o1_simulator import simulator
    from topologies.state_folder import locked, state_folder

    check_range("--speed", speed, 0.01, 40_000)
    check_range("--fading-db", fading_db, 0, 20)
    scenario = radio_scenario(scenario_file)
    load = simulated_load(scenario, traffic, traffic_options)
    logging.basicConfig(format="greenran: %(message)s", level=logging.WARNING)
    allow_many_files()

    def ready(nodes: int) -> None:
        print(f"The O1 simulator is running: {nodes:,} nodes, {len(scenario.stations):,} cells, at speed {speed:g}.")
        print(f"  Nodes file  {folder / simulator.NODES_FILE}\n  Counters    {folder / simulator.PM_FOLDER}")
        print("Ctrl-C stops it.", flush=True)

    with state_folder(folder) as place, locked(place, "simulator"):
        simulator.prepare_folder(place)
        simulator.simulate(
            scenario, load, place, simulator.SimulatorOptions(speed, fading_db, seed), stop_on_signals(), ready
        )


def fault(
    kind: Annotated[str, typer.Argument(help="One of the faults above.")],
    targets: Annotated[list[str], typer.Argument(help="The ids of nodes or stations.")],
    folder: FolderOption,
    clear: Annotated[bool, typer.Option("--clear", help="End the fault.")] = False,
) -> None:
    """Start or end a fault in the simulator.

    A node can have: unreachable, drop, refuse, lose, held-lock, pending-edit, ignore, restarts, bare, late-files,
    zero-counters, zero-volume, no-volume, clock-ahead, backlog.
    A station can have: locked, failed, stuck, hole, surge, overflow.

    \b
    Example:
      greenran o1 fault hole s3a-1800 --dir sim
    """
    from controller_apps.o1.nodes import read_nodes
    from planner.formats.documents import to_json
    from planner.formats.files import write_atomic
    from topologies.o1_simulator import faults
    from topologies.state_folder import locked

    if kind not in list(faults.Fault):
        raise InputError(f"unknown fault {quoted(kind)}; choose from {', '.join(faults.Fault)}")
    chosen = faults.Fault(kind)
    nodes = read_nodes(folder / "nodes.yaml")
    if not nodes.simulator:
        raise InputError("is not a simulator's folder", source=str(folder))
    known = (
        {node.id for node in nodes.nodes} if chosen.is_of_node else {c.station for n in nodes.nodes for c in n.cells}
    )
    if unknown := [name for name in targets if name not in known]:
        raise InputError(f"the simulator has no {'node' if chosen.is_of_node else 'station'} {quoted(unknown[0])}")
    with locked(folder, "faults"):
        present = faults.read_faults(folder)
        before = present.get(chosen, frozenset())
        present[chosen] = before - set(targets) if clear else before | set(targets)
        write_atomic(folder / faults.FILE_NAME, to_json(faults.FaultsFile(version=1, faults=present)))
    listed = [f"{name}: {', '.join(sorted(ids))}" for name, ids in present.items() if ids]
    say("\n".join(["The simulator's faults:", *listed]) if listed else "The simulator has no faults.")
