"""Starting an emulation, and talking to one that runs."""

import json
import os
import shutil
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from planner.errors import InputError, SetupError, quoted
from topologies.addressing import station_bridge
from topologies.emulation.daemons import switch_environment
from topologies.emulation.layout import Layout
from topologies.state_folder import locked

# The Debian package of each program that the emulation runs.
PROGRAMS = {
    "mnexec": "mininet",
    "ovs-vswitchd": "openvswitch-switch",
    "ovsdb-server": "openvswitch-switch",
    "ethtool": "ethtool",
    "ip": "iproute2",
    "ifconfig": "net-tools",
    "unshare": "util-linux",
}
_UNSHARE = ("unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child")
_EMULATOR = ["-P", "-m", "topologies.emulation"]
LAYOUT_FILE = "layout.json"


def program_path() -> str:
    """The search path, with the system folders that a user's own often lacks."""
    return f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"


def emulation_obstacle() -> str | None:
    """Why the emulation cannot run here, and what to do about it; None if it can."""
    if sys.platform != "linux":
        return "the emulation needs Linux; use --no-emulation"
    if os.geteuid() != 0:
        return "the emulation needs root: run this with sudo, or use --no-emulation"
    for program, package in PROGRAMS.items():
        if not shutil.which(program, path=program_path()):
            return f"the emulation needs the program {program}: run `sudo apt-get install {package}`"
    if subprocess.run([*_UNSHARE, "true"], capture_output=True, check=False).returncode:
        return "the emulation needs to make namespaces, which is refused here; in a container, use --privileged"
    return None


@contextmanager
def control_address(folder: Path) -> Iterator[str]:
    """The path of the control socket, by a route that stays within the length limit of Unix sockets."""
    descriptor = os.open(folder, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}/control.sock"
    finally:
        os.close(descriptor)


def running_emulations() -> list[Path]:
    """The state folders of this user's emulations, found by their processes, so that no list can go stale."""
    folders = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            words = os.fsdecode((process / "cmdline").read_bytes()).split("\0")[1:]
            if words[: len(_EMULATOR)] == _EMULATOR and process.stat().st_uid == os.geteuid():
                folders.add(Path(words[len(_EMULATOR)]).parent)
    return sorted(folders)


class Emulation:
    """The emulation that runs in a state folder. Calls raise `OSError` when it is not there."""

    def __init__(self, state_dir: Path) -> None:
        self.folder = state_dir.resolve() / "emulation"

    def describe(self) -> dict[str, Any]:
        """Its `stations`, `scale`, `datapath`, `flow_cache`, nodes and links, and `switches`, a line for the user."""
        return dict(self._call("describe")[0])

    def offer(self, load_mbps: Mapping[int, Sequence[float]]) -> None:
        """Send this load, by slice number and then cell. Hosts come and go with the slices."""
        self._call("offer", load_mbps)

    def counts(self) -> dict[str, Any]:
        """Packets sent, received and lost."""
        return dict(self._call("counts")[0])

    def measure(self, period: int | None) -> list[dict[str, Any]]:
        """Count the packets from now on under this period's number, or under none.

        Returns each slice's figures for the earlier periods whose packets have all arrived or are overdue by now.
        """
        return list(self._call("measure", period)[0])

    def set_station(self, station: int, up: bool) -> None:
        """Take both links of the station with this number down, or bring them back."""
        self._call("set_station", station, up)

    def command_on(self, node: str, command: Sequence[str]) -> list[str]:
        """The command line that runs `command` on a host, or, for `switches`, beside the switches.

        In a command for Open vSwitch, a station's id stands for its bridge.
        """
        description, emulator = self._call("describe")
        nodes = {**description["hosts"], "switches": 1}
        if node not in nodes:
            raise InputError(f"unknown node {quoted(node)}; there are {', '.join(nodes)}")
        enter = ["nsenter", f"--net=/proc/{emulator}/root/proc/{nodes[node]}/ns/net"]
        return [*enter, *self._environment(), *with_bridges(command, description)]

    def prompt_command(self, words: Sequence[str]) -> list[str]:
        """The command line of Mininet's prompt on this network. With `words` it runs that one command."""
        _, emulator = self._call("describe")
        enter = ["nsenter", f"--target={emulator}", "--net", "--pid", "--mount", f"--wd={Path.cwd()}"]
        prompt = [sys.executable, "-B", "-P", "-m", "topologies.emulation.prompt", str(self.folder.parent)]
        return [*enter, *self._environment(), *prompt, *words]

    def _environment(self) -> list[str]:
        variables = {**switch_environment(self.folder), "PATH": program_path()}
        return ["env", *(f"{name}={value}" for name, value in variables.items())]

    def _call(self, *request: object) -> tuple[Any, int]:
        with socket.socket(socket.AF_UNIX) as connection, control_address(self.folder) as address:
            connection.settimeout(60)
            connection.connect(address)
            pid, _, _ = struct.unpack("3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile("rb") as replies:
                if not (reply := replies.readline()):
                    raise ConnectionError("the emulation did not answer")
            return json.loads(reply), pid


def with_bridges(command: Sequence[str], description: Mapping[str, Any]) -> list[str]:
    """A command for one of Open vSwitch's programs, with each station's id replaced by its bridge."""
    if not (command and command[0].startswith("ovs-")):
        return list(command)
    stations = enumerate(description["station_ids"])
    bridges = {name: station_bridge(number) for number, name in stations if name not in description["dpids"]}
    # Numbers are more likely to be ports, tables or time-outs.
    return [word if word.isdigit() else bridges.get(word, word) for word in command]


class EmulatorProcess:
    """An emulation that this process owns. It starts at once, and ends on `stop` or with this process."""

    def __init__(self, state_dir: Path, layout: Layout, controller_port: int) -> None:
        self.emulation = Emulation(state_dir)
        folder = self.emulation.folder
        self._log = folder / "emulator.log"
        # The emulator inherits the lock, so the next one waits until it has cleared up.
        with (
            locked(state_dir, "emulation") as lock,
            Path("/proc/self/ns/net").open() as network,
            self._new_log() as log,
        ):
            (folder / LAYOUT_FILE).write_text(json.dumps(asdict(layout)))
            self._process = subprocess.Popen(
                [*_UNSHARE, sys.executable, *_EMULATOR, folder, str(network.fileno()), str(controller_port)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={**os.environ, "PATH": program_path()},
                pass_fds=[network.fileno(), lock],
                start_new_session=True,
            )

    def is_up(self) -> bool:
        """Whether every switch runs. Raises `SetupError` if the emulator has ended."""
        if self._process.poll() is not None:
            lines = self._log.read_text(errors="replace").strip().splitlines() if self._log.exists() else []
            raise SetupError(f"the emulation stopped: {lines[-1] if lines else 'it gave no reason'}")
        return (self.emulation.folder / "control.sock").exists()

    def stop(self) -> None:
        """End the emulation, and remove its folder."""
        try:
            self._process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            self._process.kill()
        shutil.rmtree(self.emulation.folder, ignore_errors=True)

    def _new_log(self) -> IO[str]:
        shutil.rmtree(self.emulation.folder, ignore_errors=True)
        self.emulation.folder.mkdir(mode=0o700)
        return self._log.open("w")
