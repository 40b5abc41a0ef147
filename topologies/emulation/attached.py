"""Mininet's view of a network that the emulator has built. The nodes get shells of their own, and nothing is made."""

import re
import subprocess
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from mininet.link import Intf, Link
from mininet.log import error, output
from mininet.net import Mininet
from mininet.node import Host, Node

from topologies.addressing import station_bridge
from topologies.emulation import links
from topologies.emulation.hosts import slices_are_isolated

_TYPEABLE = re.compile(r"[\w.:/+-]+")
_PING_WAIT_S = 2
_IPERF_GRACE_S = 10
_IPERF_START_S = 5


class _LateShell(Node):  # type: ignore[misc]
    """Starts its shell with its first command, so that a thousand switches cost nothing."""

    def startShell(self, mnopts: str | None = None) -> None:
        self.pid = self.params["pid"]

    def sendCmd(self, *args: Any, **kwargs: Any) -> None:
        if not self.shell:
            super().startShell(f"-cda{self.params['pid']}")
        super().sendCmd(*args, **kwargs)

    def cmd(self, *args: Any, **kwargs: Any) -> str:
        self.sendCmd(*args, **kwargs)
        return str(self.waitOutput(kwargs.get("verbose", False)))


class AttachedHost(_LateShell, Host):  # type: ignore[misc]
    """A host, reached through the process `pid` in its namespace."""


class AttachedSwitch(_LateShell):
    """A switch. That of a station bears the station's id."""

    @property
    def bridge(self) -> str:
        """Its name in Open vSwitch."""
        return str(self.params["bridge"])

    def dpctl(self, *args: str) -> str:
        """Run `ovs-ofctl` on it."""
        command = [*links.OFCTL, args[0], self.bridge, *args[1:]]
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False).stdout

    def __repr__(self) -> str:
        return f"<OVSSwitch {self.name}: bridge={self.bridge} dpid={int(self.params['dpid'], 16):#x}>"


class _Port(Intf):  # type: ignore[misc]
    def __init__(self, node: Any, name: str, port: int, link: Link) -> None:
        self.node = node
        self.name = name
        self.link = link
        self.ip = node.params.get("address") if port == 0 else None
        self.mac = self.prefixLen = None
        self.params: dict[str, Any] = {}
        node.addIntf(self, port, moveIntfFn=lambda *_: None)

    def status(self) -> str:
        on_switch = isinstance(self.node, AttachedSwitch)
        return "DOWN" if on_switch and not links.port_is_up(self.node.bridge, self.node.ports[self]) else "OK"

    def updateIP(self) -> str | None:
        """What the prompt puts into a command for the node's name."""
        return self.node.bridge if isinstance(self.node, AttachedSwitch) else self.ip


class _AttachedLink(Link):  # type: ignore[misc]
    def __init__(self, first: tuple[Any, str, int], second: tuple[Any, str, int]) -> None:
        self.intf1 = _Port(*first, self)
        self.intf2 = _Port(*second, self)

    def __str__(self) -> str:
        ends = (f"{end.node}-eth{end.node.ports[end]}" for end in (self.intf1, self.intf2))
        return "<->".join(ends)


class AttachedNet(Mininet):  # type: ignore[misc]
    """A station's switch answers to the station's id, and to its bridge's name."""

    def __init__(self) -> None:
        Mininet.inited = True  # its own set-up would write the machine's sysctls
        super().__init__(controller=None, build=False)
        self._description: Mapping[str, Any] = {}

    def follow(self, description: Mapping[str, Any]) -> None:
        """Show the network as `Emulation.describe` gives it. Hosts come and go with the slices."""
        if description == self._description:
            return
        self.close()
        self._description = description
        self.hosts = [
            AttachedHost(name, inNamespace=False, pid=pid, address=description["addresses"].get(name))
            for name, pid in description["hosts"].items()
        ]
        names = _station_names(description)
        self.switches = [
            AttachedSwitch(names.get(bridge, bridge), inNamespace=False, pid=1, bridge=bridge, dpid=dpid)
            for bridge, dpid in description["dpids"].items()
        ]
        self.nameToNode = {node.name: node for node in (*self.hosts, *self.switches)}
        self.nameToNode |= {switch.bridge: switch for switch in self.switches}
        self.links = [
            _AttachedLink(*((self[node], interface, port) for node, interface, port in ends))
            for ends in description["links"]
        ]

    def close(self) -> None:
        """End our own shells. The network stays."""
        for node in self.values():
            node.terminate()

    def configLinkStatus(self, src: str, dst: str, status: str) -> None:
        """Only the switches' ends go down, since a host would forget its routes."""
        if unknown := [name for name in (src, dst) if name not in self]:
            error(f"{unknown[0]} is not in the network\n")
            return
        ends = [end for pair in self[src].connectionsTo(self[dst]) for end in pair]
        ports = [end for end in ends if isinstance(end.node, AttachedSwitch)]
        if not ports:
            error(f"{src} and {dst} have no link that ends at a switch; a station is linked to air and to core\n")
        for end in ports:
            links.set_port(end.node.bridge, end.node.ports[end], up=status == "up")

    def pingAll(self, timeout: str | None = None) -> float:
        """Ping between all the hosts that are meant to reach each other. Returns the loss, in percent."""
        groups = self._groups()
        if len(groups) > 1:
            output("*** Slices are isolated, so each is tested by itself; `isolation off` joins them\n")
        output("*** Ping: testing ping reachability\n")
        sent = received = 0
        for group in groups:
            for node in group:
                output(f"{node} -> ")
                for other in (other for other in group if other is not node):
                    answered = "1 received" in node.cmd(f"ping -c1 -W {timeout or _PING_WAIT_S} {other.IP()}")
                    output(f"{other} " if answered else "X ")
                    sent += 1
                    received += answered
                output("\n")
        dropped_percent = 100 * (sent - received) / max(sent, 1)
        output(f"*** Results: {dropped_percent:.0f}% dropped ({received}/{sent} received)\n")
        return dropped_percent

    def pingAllFull(self) -> list[Any]:
        """The same, with the round-trip times."""
        return [result for group in self._groups() for result in self.pingFull(group, timeout=_PING_WAIT_S)]

    def pingPairFull(self) -> list[Any]:
        """Ping between a UE host and its server, with the round-trip times."""
        return list(self.pingFull(self._first_pair(), timeout=_PING_WAIT_S))

    def pingPair(self) -> float:
        """Ping between a UE host and its server."""
        return float(self.ping(self._first_pair(), timeout=_PING_WAIT_S))

    def iperf(
        self, hosts: Sequence[Any] | None = None, l4Type: str = "TCP", udpBw: str = "10M", seconds: int = 5
    ) -> float | None:
        """The kbit/s that the second host receives from the first. Mininet's own would end every iperf by name."""
        client, server = hosts or self._first_pair()
        output(f"*** Iperf: testing {l4Type} bandwidth between {client} and {server}\n")
        if not server.IP() or "1 received" not in client.cmd(f"ping -c1 -W {_PING_WAIT_S} {server.IP()}"):
            error(f"*** {client} cannot reach {server}\n")
            return None
        iperf = ["iperf", "--port", "5201", "--format", "k", *(["--udp"] if l4Type == "UDP" else [])]
        rate = ["--bandwidth", udpBw] if l4Type == "UDP" else []
        limit = ["timeout", str(seconds + _IPERF_GRACE_S)]
        with server.popen([*limit, *iperf, "--server", "--parallel", "1"], stderr=subprocess.STDOUT) as listener:
            deadline = time.monotonic() + _IPERF_START_S
            while ":5201" not in server.cmd("ss -lntu") and time.monotonic() < deadline:
                time.sleep(0.05)
            client.cmd(*limit, *iperf, *rate, "--time", seconds, "--client", server.IP())
            report = listener.communicate()[0].decode(errors="replace")
        if not (rates := re.findall(r"([\d.]+) Kbits/sec", report)):
            error(f"*** iperf gave no result; is it installed (`sudo apt-get install iperf`)?\n{report}")
            return None
        kbps = float(rates[-1])
        planned_mbps = kbps / self._description["scale"]
        output(
            f"*** Results: ['{kbps / 1000:.2f} Mbits/sec'] on the wire, which stands for {planned_mbps:.0f} Mbit/s\n"
        )
        return kbps

    def _groups(self) -> list[list[Any]]:
        isolated = slices_are_isolated()
        groups = defaultdict(list)
        for host in self.hosts:
            if host.intfs:
                groups[self._description["slice_of"][host.name] if isolated else 0].append(host)
        return [groups[number] for number in sorted(groups)]

    def _first_pair(self) -> list[Any]:
        """The UE host and the server of the first slice."""
        return [host for host in self.hosts if re.fullmatch(r"(ue|server)\d+", host.name)][:2]


def _station_names(description: Mapping[str, Any]) -> dict[str, str]:
    """By bridge, the ids that can be typed at the prompt, and that no other node has."""
    taken = {*description["hosts"], *description["dpids"]}
    return {
        station_bridge(number): name
        for number, name in enumerate(description["station_ids"])
        if _TYPEABLE.fullmatch(name) and name not in taken
    }
