"""`make run EXAMPLE=o1`: a small city on the O1 simulator, and the controller driving it. Arguments go to `run`."""

import json
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from greenran import cli
from greenran.output import say
from greenran.running.o1_simulation import simulated_load
from planner.importers import TrafficOptions
from topologies.generators import city_scenario
from topologies.o1_simulator import simulator


def main() -> None:
    """The simulator is stopped last, so that the controller can wake its cells on the way out."""
    city = city_scenario(150, load=0.6)
    options = simulator.SimulatorOptions(speed=180.0, fading_db=6.0, seed=0)
    stop = threading.Event()
    ready = threading.Event()
    with tempfile.TemporaryDirectory(prefix="greenran-o1-") as name, ThreadPoolExecutor(1) as pool:
        folder = Path(name)
        (folder / "city.json").write_text(json.dumps(city.to_data() | {"name": "A simulated city"}))
        simulator.prepare_folder(folder)
        load = simulated_load(city, None, TrafficOptions())
        running = pool.submit(simulator.simulate, city, load, folder, options, stop, lambda _: ready.set())
        try:
            while not ready.wait(0.1):
                if running.done():
                    running.result()
            say("The O1 simulator is running. To see the controller fail awake, try:")
            say(f"  {Path(sys.executable).with_name('greenran')} o1 fault late-files s0 s1 --dir {folder}")
            files = "--o1", f"{folder / simulator.NODES_FILE}", "--pm-dir", f"{folder / simulator.PM_FOLDER}"
            sys.argv[1:1] = "run", f"{folder / 'city.json'}", *files, "--mode", "auto"
            cli.main()
        finally:
            stop.set()


if __name__ == "__main__":
    main()
