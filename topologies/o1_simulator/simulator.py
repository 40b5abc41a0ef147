"""Runs the simulator in real time: the nodes' servers, their files, and the faults that are asked for."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from planner.errors import InputError
from planner.formats.files import write_atomic
from planner.formats.radio_scenario import RadioScenario
from planner.formats.yaml_writer import to_yaml
from topologies.o1_simulator import faults
from topologies.o1_simulator.air import Load, SimulatedRadio, Truth
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.reporting import PERIOD_S, Reporter
from topologies.o1_simulator.ssh_server import USER, Listening, serving

NODES_FILE, PM_FOLDER, TRUTH_FILE, KEY_FILE = "nodes.yaml", "pm", "truth.csv", "client_key"
_HEADER = "# greenran's O1 SIMULATOR wrote this file. Its nodes are not real, and its keys change at every start.\n"
_CHECK_S = 0.05
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SimulatorOptions:
    """`speed` simulated seconds pass in one second. The controller is not told of the fading."""

    speed: float
    fading_db: float
    seed: int


def simulate(
    scenario: RadioScenario,
    load: Load,
    folder: Path,
    options: SimulatorOptions,
    stop: threading.Event,
    ready: Callable[[int], None],
) -> None:
    """Run in a prepared folder until `stop` is set. `ready` gets the number of nodes, once their file is written."""
    asyncio.run(_Simulator(scenario, load, folder, options).run(stop, ready))


class _Simulator:
    def __init__(self, scenario: RadioScenario, load: Load, folder: Path, options: SimulatorOptions) -> None:
        self._folder = folder
        self._speed = options.speed
        self._start_s = load.start_s + -load.start_s % PERIOD_S + PERIOD_S  # so that a first file is there at once
        self._start_clock()
        self._fleet = Fleet(scenario, self._now_s)
        self._radio = SimulatedRadio(scenario, self._fleet, load, options.fading_db, options.seed)
        self._reporter = Reporter(folder / PM_FOLDER, self._fleet)
        self._faults_seen: tuple[int, int] | None = None

    async def run(self, stop: threading.Event, ready: Callable[[int], None]) -> None:
        async with serving(self._fleet.nodes.values()) as listening:
            self._report(end_s := self._start_s)
            self._start_clock()
            self._write_nodes(listening)
            ready(len(self._fleet.nodes))
            while not stop.is_set():
                await asyncio.sleep(min(_CHECK_S, max(end_s + PERIOD_S - self._now_s(), 0) / self._speed))
                self._follow_faults()
                if self._now_s() >= end_s + PERIOD_S:
                    await asyncio.to_thread(self._report, end_s := end_s + PERIOD_S)

    def _start_clock(self) -> None:
        self._started_at_s = time.time()
        self._started_monotonic_s = time.monotonic()

    def _now_s(self) -> float:
        """The nodes have clocks of their own, which do not follow when this machine's is set."""
        return self._start_s + (time.monotonic() - self._started_monotonic_s) * self._speed

    def _report(self, end_s: float) -> None:
        counters, truth = self._radio.period(end_s, PERIOD_S)
        self._reporter.report(end_s, counters)
        with (self._folder / TRUTH_FILE).open("a") as file:
            file.write(",".join(f"{value:.3f}" for value in astuple(truth)) + "\n")

    def _follow_faults(self) -> None:
        seen = None
        with suppress(OSError):
            status = (self._folder / faults.FILE_NAME).stat()
            seen = status.st_ino, status.st_mtime_ns
        if seen != self._faults_seen:
            self._faults_seen = seen
            try:
                self._fleet.set_faults(faults.read_faults(self._folder))
            except InputError as error:
                _log.warning("the simulator's faults stay as they were: %s", error)

    def _write_nodes(self, listening: Listening) -> None:
        key = self._folder / KEY_FILE
        key.touch(0o600)
        key.write_bytes(listening.client_key)
        data = {
            "version": 1,
            "simulator": {"speed": self._speed, "start_s": self._start_s, "started_at_s": self._started_at_s},
            # However fast the time runs, a busy machine gets 10 s for a file, and a person a minute for a proposal.
            "limits": {
                "stale_after_s": max(2.5 * PERIOD_S, 10 * self._speed),
                "proposal_expiry_s": max(2.0 * PERIOD_S, 60 * self._speed),
            },
            "defaults": {"user": USER, "key_file": str(key), "host_key": listening.host_key},
            "nodes": self._fleet.entries(listening.ports),
        }
        write_atomic(self._folder / NODES_FILE, _HEADER + to_yaml(data))


def prepare_folder(folder: Path) -> None:
    """Remove what an earlier run left, and nothing else."""
    nodes = folder / NODES_FILE
    try:
        if nodes.exists() and not nodes.read_bytes().startswith(_HEADER.encode()):
            raise InputError(
                "is not the simulator's, and would be overwritten; choose another --dir", source=str(nodes)
            )
        (folder / PM_FOLDER).mkdir(exist_ok=True)
        old = (folder / PM_FOLDER).glob("B*_simulator-*.xml")
        for path in (nodes, folder / KEY_FILE, folder / faults.FILE_NAME, *old):
            path.unlink(missing_ok=True)
        (folder / TRUTH_FILE).write_text(",".join(field.name for field in fields(Truth)) + "\n")
    except OSError as error:
        raise InputError(f"cannot be used by the simulator: {error.strerror}", source=str(folder)) from None
