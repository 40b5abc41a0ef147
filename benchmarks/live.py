"""A real `greenran run` in a scratch folder, for the end-to-end tests and the soak trials."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import requests

from planner.formats.scenario import Scenario
from topologies.emulation.control import Emulation

T = TypeVar("T")
GREENRAN = (sys.executable, "-m", "greenran")


def wait_until(condition: Callable[[], T | None], what: str, timeout_s: float = 90.0) -> T:
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s:g} s for {what}")
        time.sleep(0.05)
    return value


def unused_port() -> int:
    """A loopback port that is free at this moment."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Live:
    """Use as a context manager. With `apart`, the emulation is a process of its own, and survives the controller."""

    def __init__(
        self,
        folder: Path,
        scenario: Scenario | Path | None = None,
        flags: Sequence[object] = (),
        *,
        apart: bool = False,
        token: str | None = None,
        emulation_flags: Sequence[object] = (),
        start_within_s: float = 180.0,
    ) -> None:
        self.folder, self.state = folder, folder / "state"
        self.url = f"http://127.0.0.1:{unused_port()}"
        self.emulation = Emulation(self.state)
        self.session = requests.Session()
        if isinstance(scenario, Scenario):
            (folder / "scenario.json").write_text(json.dumps(scenario.to_data()))
            scenario = folder / "scenario.json"
        self._shared = [*([str(scenario)] if scenario else []), "--state-dir", str(self.state)]
        self._flags = [*map(str, flags), "--port", self.url.rpartition(":")[2]]
        self.openflow_port = str(unused_port()) if apart else None
        self._environment = {**os.environ, "GREENRAN_TOKEN": token or ""}
        self._emulation_flags, self._start_within_s = list(map(str, emulation_flags)), start_within_s
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        try:
            if self.openflow_port:
                self._spawn("emulate", "--controller-port", self.openflow_port, *self._emulation_flags)
                wait_until(lambda: "is up" in self.output("emulate"), "the emulation", self._start_within_s)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self._processes):
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
        self.session.close()

    def start(self) -> None:
        """Start the controller, and wait until it is ready. `ready_s` is how long that took."""
        started = time.monotonic()
        apart = ["--switches", self.openflow_port] if self.openflow_port else []
        self.controller = self._spawn("run", *self._flags, *apart)
        wait_until(
            lambda: self.controller.poll() is not None or "Ctrl-C" in self.output(),
            "the controller",
            self._start_within_s,
        )
        if self.controller.poll() is not None:
            raise RuntimeError(f"the controller ended: {self.output()}")
        self.ready_s = time.monotonic() - started

    def kill(self) -> None:
        """`kill -9` the controller."""
        self.controller.kill()
        self.controller.wait()

    def output(self, command: str = "run") -> str:
        """What the command has printed."""
        return (self.folder / f"{command}.log").read_text()

    def request(self, method: str, path: str, body: object = None, **options: Any) -> requests.Response:
        """`path` is under /api/v1 unless it starts with a slash."""
        url = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        return self.session.request(method, url, json=body, timeout=120, **options)

    def call(self, method: str, path: str, body: object = None) -> Any:
        """The answer of a request that must succeed."""
        response = self.request(method, path, body)
        if not response.ok:
            raise RuntimeError(f"{method} {path}: {response.text}")
        return response.json() if response.content else None

    def get(self, path: str) -> Any:
        """The answer of a GET."""
        return self.call("GET", path)

    def at_rest(self) -> bool:
        """Whether the controller is ready and not replanning, twice running."""
        for _ in range(2):
            time.sleep(0.15)
            status = self.get("status")
            if not status["ready"] or status["replanning"]:
                return False
        return True

    def promql(self, query: str) -> list[Any]:
        """An instant query's result, from the run's own Prometheus."""
        [url] = re.findall(r"Prometheus +(http\S+)", self.output())
        try:
            answer = requests.get(f"{url}/api/v1/query", params={"query": query}, timeout=30)
        except requests.ConnectionError:
            return []
        return list(answer.json()["data"]["result"]) if answer.status_code != 503 else []

    def on(self, node: str, *command: str) -> subprocess.CompletedProcess[str]:
        """Run a program on an emulated host, or beside the `switches`."""
        return subprocess.run(self.emulation.command_on(node, command), capture_output=True, text=True, timeout=60)

    def ofctl(self, *arguments: str) -> str:
        """Ask a switch directly."""
        done = self.on("switches", "ovs-ofctl", "-O", "OpenFlow13", *arguments)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def settled_counts(self) -> dict[str, Any]:
        """The generator's counts, once every packet sent so far has arrived or is overdue."""
        sent = self.emulation.counts()["sent_packets"]

        def judged() -> dict[str, Any] | None:
            counts = self.emulation.counts()
            return counts if counts["received_packets"] + counts["lost_packets"] >= sent else None

        time.sleep(2.5)
        return wait_until(judged, "the packets on their way")

    def _spawn(self, command: str, *flags: str) -> "subprocess.Popen[bytes]":
        with (self.folder / f"{command}.log").open("w") as log:
            line = [*GREENRAN, command, *self._shared, *flags]
            self._processes.append(subprocess.Popen(line, stdout=log, stderr=log, env=self._environment))
        return self._processes[-1]
