"""The whole closed loop against the simulator, in this process and on virtual time. Only SSH is left out."""

import asyncio

import numpy as np

from benchmarks.o1.rig import MONDAY_S, Rig, VirtualClock
from benchmarks.virtual import Virtual
from controller_apps.cells.network import SupervisedNetwork
from greenran.running.o1_run import DEFAULT_SETTINGS
from topologies.o1_simulator.air import Load, SimulatedRadio
from topologies.o1_simulator.reporting import PERIOD_S, Reporter


class _LoopTime(VirtualClock):
    def __init__(self, loop, start_s):
        self._loop = loop
        self._start_s = start_s

    def monotonic_s(self):
        return self._start_s + self._loop.time()

    def sleep(self, seconds):
        self._loop._jumps.now += seconds


class Simulation(Virtual):
    """`truths` has what really happened in each period. The first one, with all awake, is over at the start."""

    def __init__(
        self, scenario, load, folder, mode="auto", fading_db=6.0, seed=0, limits=None, files_s=PERIOD_S, **settings
    ):
        self.mode = mode
        self.truths = []
        self.rig = None
        self._files_s = files_s
        self._arguments = load, folder, fading_db, seed, limits or {}
        super().__init__(scenario, **(DEFAULT_SETTINGS | {"poll_s": 300.0, "effort": 30} | settings))

    def start(self):
        load, folder, fading_db, seed, limits = self._arguments
        if self.rig:
            self.rig.restart()
        else:
            self._end_s = load.start_s + self._files_s
            self.rig = Rig(self.base, folder / "state", _LoopTime(self.loop, self._end_s), **limits)
            self.fleet = self.rig.fleet
            self.radio = SimulatedRadio(self.base, self.rig.fleet, load, fading_db, seed)
            (folder / "pm").mkdir()
            self.reporter = Reporter(folder / "pm", self.fleet, self._files_s)
        self.network = SupervisedNetwork(
            self.base, self.rig.switcher, folder / "pm", self.mode, self.settings.hysteresis
        )
        self._reporting = self.loop.create_task(self._report())
        super().start()

    def periods(self, count):
        self.wait(count * self._files_s)
        self.rig.sent.clear()

    @property
    def status(self):
        return self.network.status

    def off(self):
        return self.rig.off()

    async def _report(self):
        while True:
            await asyncio.sleep(self._end_s - self.rig.clock.monotonic_s())
            counters, truth = self.radio.period(self._end_s, self._files_s)
            self.reporter.report(self._end_s, counters)
            self.truths.append(truth)
            self._end_s += self._files_s


def steady_load(scenario):
    """The scenario's demand at all times, from a Monday."""
    return Load(np.array([[sum(station.demand_mbps.values()) for station in scenario.stations]]), MONDAY_S, 3600.0)
