"""The simulator's nodes: in this process, on a clock that moves only when somebody waits, or as a command."""

import subprocess
import sys
from contextlib import contextmanager

from controller_apps.cells.audit import Cause
from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.journal import Journal
from controller_apps.cells.renaming import follow_renames
from controller_apps.cells.switching import Switcher
from controller_apps.o1.driver import NetconfDriver
from controller_apps.o1.nodes import NodesFile
from topologies.o1_simulator.direct import DirectChannel
from topologies.o1_simulator.fleet import Fleet

TEST = Cause("test", "a test")
MONDAY_S = 1_767_571_200.0  # 2026-01-05, 00:00 UTC


@contextmanager
def running_simulator(scenario, folder):
    """The real command, which must end cleanly."""
    command = [sys.executable, "-m", "greenran", "o1", "simulate", scenario, "--dir", folder, "--speed", "300"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "simulator is running" in process.stdout.readline()
            yield
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read() and process.wait() == 0


class VirtualClock(NetworkClock):
    """`monotonic_s` is the true Unix time, which the nodes keep. The controller's clock is `error_s` ahead of it."""

    error_s = 0.0

    def __init__(self, time_s=MONDAY_S):
        self.time_s = time_s

    def monotonic_s(self):
        return self.time_s

    def now_s(self):
        return self.monotonic_s() + self.error_s

    def sleep(self, seconds):
        self.time_s += seconds


class Rig:
    """A node's port is its number, from 1."""

    def __init__(self, scenario, folder, clock=None, **limits):
        self.scenario = scenario
        self.folder = folder
        self.clock = clock or VirtualClock()
        self.fleet = Fleet(scenario, self.clock.monotonic_s)
        entries = self.fleet.entries({name: port for port, name in enumerate(self.fleet.nodes, 1)})
        data = {"version": 1, "limits": limits, "defaults": {"timeout_s": 0.01}, "nodes": entries}
        self.nodes = NodesFile.model_validate(data)
        self.sent = []  # every request, with its node
        self.before_request = lambda node, request: None
        self.restart()

    def restart(self):
        """A new process on the same state folder."""
        self.folder.mkdir(exist_ok=True)
        self.driver = NetconfDriver(self.nodes, self._connect)
        self.journal = Journal(self.folder, self.clock)
        self.homeless = follow_renames(self.journal, self.driver)
        self.switcher = Switcher(self.driver, self.nodes.limits, self.journal, self.clock)

    def edit_nodes(self, edit):
        """Have `edit` change the nodes file's data. It counts from the next restart."""
        data = self.nodes.model_dump(mode="json", exclude_unset=True)
        edit(data)
        self.nodes = NodesFile.model_validate(data)

    def off(self):
        """The stations that are not on the air, as the simulator knows."""
        now_s = self.clock.monotonic_s()
        return {name for name, node in self.fleet.node_of.items() if not node.cells[name].on_air(now_s)}

    def edits(self):
        return [(node, request) for node, request in self.sent if b"edit-config" in request]

    def _connect(self, node):
        channel = DirectChannel(list(self.fleet.nodes.values())[node.port - 1])
        deliver = channel.sendall

        def sendall(request):
            self.before_request(node.id, request)
            self.sent.append((node.id, request))
            deliver(request)

        channel.sendall = sendall
        return channel
