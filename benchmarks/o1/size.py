"""Many nodes, each with its own SSH server, switched by the switcher in this process."""

import asyncio
import multiprocessing
import tempfile
import time
from pathlib import Path

from benchmarks.tables import print_head, print_row
from controller_apps.cells.audit import Cause
from controller_apps.o1.connecting import open_nodes, open_switcher
from greenran.running.lifetime import allow_many_files
from planner.formats.yaml_writer import to_yaml
from topologies.generators import city_scenario
from topologies.o1_simulator import node
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.ssh_server import USER, serving


def _serve(count: int, folder: Path, ready) -> None:
    node.WAKE_DELAY_S = 0.0  # the equipment's own waits are not what is measured
    fleet = Fleet(city_scenario(12 * count, 1), time.time)
    fleet.nodes = dict(list(fleet.nodes.items())[:count])

    async def serve() -> None:
        async with serving(fleet.nodes.values()) as listening:
            (folder / "key").write_bytes(listening.client_key)
            data = {
                "version": 1,
                "limits": {"max_switched": 1_000_000, "drain_s": 0.001},
                "defaults": {"user": USER, "key_file": "key", "host_key": listening.host_key},
                "nodes": fleet.entries(listening.ports),
            }
            (folder / "nodes.yaml").write_text(to_yaml(data))
            ready.set()
            await asyncio.sleep(3600)

    asyncio.run(serve())


def run(count: int) -> None:
    """Each row starts with no session open, as a command does."""
    allow_many_files()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ready = multiprocessing.Event()
        cause = Cause("benchmark", "size")
        server = multiprocessing.Process(target=_serve, args=(count, folder, ready), daemon=True)
        server.start()
        assert ready.wait(300)
        print_head("Work", "Nodes", "Cells", "Failed", "Seconds", "Controller's CPU, s")
        with open_nodes(folder / "nodes.yaml") as (nodes, driver), open_switcher(nodes, driver, folder) as switcher:
            cells = [station for station in switcher.node_of if not station.endswith("-800")]
            for label, work, left_off in (
                (
                    "Log in, read, shut down, lock",
                    lambda: switcher.survey() and switcher.sleep(cells, cause),
                    len(cells),
                ),
                ("Log in, restore, see all on the air", lambda: switcher.restore(cause)[1], 0),
            ):
                driver.close()
                started = time.monotonic()
                cpu = time.process_time()
                failures = work()
                times = f"{time.monotonic() - started:.1f}", f"{time.process_time() - cpu:.1f}"
                print_row(label, f"{len(nodes.nodes):,}", f"{len(cells):,}", len(failures), *times)
                assert sum(state != "on" for state in switcher.survey().states.values()) == left_off
        server.kill()
