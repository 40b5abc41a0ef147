"""The emulator: the first process in the new namespaces. When it ends, the kernel removes all that it made."""

import json
import os
import resource
import shutil
import socketserver
import subprocess
import sys
import threading
from pathlib import Path

from planner.errors import InputError, SetupError
from topologies.emulation.control import LAYOUT_FILE, control_address
from topologies.emulation.layout import Layout
from topologies.emulation.network import CONTROLLER_PORT, EmulatedNetwork
from topologies.emulation.relay import start_relay
from topologies.emulation.scale import FRAME_KBIT
from topologies.emulation.traffic import Generator

_MOST_FILES = 16_384


class _Emulator:
    """Answers the calls of `control.Emulation`, each with the method of that name."""

    def __init__(self, folder: Path, layout: Layout) -> None:
        self._layout = layout
        self._network = EmulatedNetwork(folder, layout)
        self._generator = Generator(len(layout.stations), self._network.own_ue_addresses())

    def describe(self) -> dict[str, object]:
        return {
            "stations": len(self._layout.stations),
            "station_ids": self._layout.stations,
            "scale": self._layout.scale,
            "datapath": self._network.datapath.kind,
            "flow_cache": self._network.datapath.flow_cache,
            "switches": self._network.datapath.summary,
            **self._network.describe(),
        }

    def offer(self, load_mbps: dict[str, list[float]]) -> None:
        packets_per_mbit = self._layout.scale / FRAME_KBIT
        rates = {int(key): [mbps * packets_per_mbit for mbps in loads] for key, loads in load_mbps.items()}
        for number in self._generator.slices() - set(rates):
            self._generator.remove_slice(number)
            self._network.remove_slice(number)
        for number in set(rates) - self._generator.slices():
            self._generator.add_slice(number, *self._network.add_slice(number))
        self._generator.set_rates(rates)

    def counts(self) -> dict[str, object]:
        return {**self._generator.counts(), "scale_kbps_per_mbps": self._layout.scale}

    def measure(self, period: int | None) -> list[dict[str, float | None]]:
        return self._generator.measure(period, mbit_per_packet=FRAME_KBIT / self._layout.scale)

    def set_station(self, station: int, up: bool) -> None:
        self._network.set_station(station, up)


def _serve(emulator: _Emulator, folder: Path) -> None:
    class Handler(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            name, *arguments = json.loads(self.rfile.readline())
            self.wfile.write(json.dumps(getattr(emulator, name)(*arguments)).encode() + b"\n")

    with control_address(folder) as address:
        server = socketserver.UnixStreamServer(address, Handler)
    server.serve_forever()


def _end_with_parent(folder: Path) -> None:
    """Our input closes when the process that started us ends, however it ends."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _main(folder: Path, outer_network: int, controller_port: int) -> None:
    threading.Thread(target=_end_with_parent, args=(folder,), daemon=True).start()
    most_files = min(resource.getrlimit(resource.RLIMIT_NOFILE)[1], _MOST_FILES)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    os.set_inheritable(outer_network, False)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    start_relay(CONTROLLER_PORT, outer_network, controller_port)
    layout = Layout(**json.loads((folder / LAYOUT_FILE).read_text()))
    _serve(_Emulator(folder, layout), folder)


if __name__ == "__main__":
    try:
        _main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    except (InputError, SetupError) as error:
        sys.exit(str(error))  # the log's last line is what the user is shown
