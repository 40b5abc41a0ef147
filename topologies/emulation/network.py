"""The Mininet network: UE hosts, the air switch, a switch for each station, the core switch, servers."""

import subprocess
from pathlib import Path
from typing import Any

from mininet.link import Link, OVSLink, TCLink
from mininet.net import Mininet
from mininet.node import Node, OVSBridge, OVSSwitch, RemoteController

from topologies import addressing
from topologies.addressing import SERVER_MAC, STATION_AIR_PORT, STATION_CORE_PORT, UE_MAC
from topologies.emulation import hosts, links
from topologies.emulation.daemons import start_daemons
from topologies.emulation.datapath import set_up_datapath
from topologies.emulation.layout import Layout
from topologies.emulation.namespaces import widen_packet_buffers
from topologies.emulation.own_topo import Part, read_topo

CONTROLLER_PORT = 6653  # inside the emulation's own network namespace
_FIRST_OWN_DPID = 0x10000
_INTERNET = "10.0.0.254"  # only a next hop: no node has this address
_INTERNET_MAC = "02:00:00:00:00:03"
_QDISC_OF_OPTION = {"bw": "htb", "delay": "netem", "jitter": "netem", "loss": "netem", "max_queue_size": "netem"}


class EmulatedNetwork:
    """The switches, started at once, and two hosts for each slice, added as slices come.

    A slice's server is also its router. It is linked to the emulation's own namespace, which stands for the internet,
    and which passes nothing on until the prompt turns the slices' isolation off.
    """

    def __init__(self, folder: Path, layout: Layout) -> None:
        self._layout = layout
        topo, self._own_parts = read_topo(layout)
        _require_qdiscs(layout, topo)
        hosts.prepare_own_namespace()
        self._switch_daemon = start_daemons(folder)
        self.datapath = set_up_datapath(layout.datapath)
        Mininet.inited = True  # its own set-up would write the machine's sysctls
        self._net = Mininet(controller=None, link=OVSLink, build=False)
        self._net.addController(_Controller("controller", ip="127.0.0.1", port=CONTROLLER_PORT))
        self._air = self._add_switch("air", addressing.AIR_DPID)
        self._core = self._add_switch("core", addressing.CORE_DPID)
        self._internet = Node("internet", inNamespace=False)
        backhaul = [self._add_station(station) for station in range(len(layout.stations))]
        self._add_own_nodes(topo)
        self._net.start()
        self._shape(backhaul)

    def describe(self) -> dict[str, object]:
        """The nodes and links, from which the prompt makes its own view of them."""
        slice_of = {name: part.slice_number for part in self._own_parts for name in part.addresses}
        return {
            "hosts": {host.name: host.pid for host in self._net.hosts},
            "addresses": {host.name: host.IP() for host in self._net.hosts if host.intfs},
            "slice_of": {host.name: host.params.get("number") or slice_of[host.name] for host in self._net.hosts},
            "dpids": {switch.name: switch.dpid for switch in self._net.switches},
            "links": [[_end(link.intf1), _end(link.intf2)] for link in self._net.links],
        }

    def own_ue_addresses(self) -> set[str]:
        """The UE addresses that the user's hosts have taken."""
        return {address for part in self._own_parts if part.cell is not None for address in part.addresses.values()}

    def add_slice(self, number: int) -> tuple[int, int]:
        """Add `ueN`, which owns all the slice's UE addresses, and `serverN`. Returns a process in each."""
        all_ues = f"{addressing.ue_address(number)}/16"
        first_ue = addressing.ue_address(number, ue=1)
        ue_host = self._add_host(f"ue{number}", self._air, number, first_ue, UE_MAC)
        server = self._add_host(f"server{number}", self._core, number, addressing.server_address(number), SERVER_MAC)
        hosts.run_on(ue_host, f"ip route add local {all_ues} dev lo")
        hosts.route_to_mac(ue_host.defaultIntf(), "default", server.IP(), SERVER_MAC)
        hosts.route_to_mac(server.defaultIntf(), all_ues, first_ue, UE_MAC)
        self._link_to_internet(server, number)
        for part in self._own_parts:
            if part.slice_number == number:
                self._attach(part, server if part.cell is None else ue_host)
        widen_packet_buffers(self._switch_daemon)
        return ue_host.pid, server.pid

    def remove_slice(self, number: int) -> None:
        """Remove the slice's two hosts. The user's own stay, cut off."""
        for host in self._net.get(f"ue{number}", f"server{number}"):
            for link in [link for link in self._net.links if link.intf1.node is host]:
                if link.intf2.node in self._net.switches:
                    link.intf2.node.detach(link.intf2)
                self._net.delLink(link)
            self._net.delHost(host)

    def set_station(self, station: int, up: bool) -> None:
        """Take both of a station's links down, or bring them back."""
        for port in (STATION_AIR_PORT, STATION_CORE_PORT):
            links.set_port(addressing.station_bridge(station), port, up)

    def _add_switch(self, name: str, dpid: int, cls: type = OVSSwitch) -> Any:
        options = {"datapath": self.datapath.kind, "protocols": "OpenFlow13", "batch": True}
        return self._net.addSwitch(name, cls=cls, dpid=f"{dpid:x}", **options)

    def _add_station(self, station: int) -> Any:
        """Returns its backhaul link. Patch ports are far quicker than veth pairs, but have no queue to shape."""
        switch = self._add_switch(addressing.station_bridge(station), addressing.station_dpid(station))
        port = addressing.station_port(station)
        shaped = self._layout.backhaul_mbps or self._layout.backhaul_delay_ms
        self._net.addLink(self._air, switch, port, STATION_AIR_PORT)
        return self._net.addLink(self._core, switch, port, STATION_CORE_PORT, cls=Link if shaped else OVSLink)

    def _shape(self, backhaul: list[Any]) -> None:
        """Open vSwitch clears the queues of the ports that it takes, so this comes after its start."""
        layout = self._layout
        rate_kbps = layout.backhaul_mbps and layout.backhaul_mbps * layout.scale
        ends = [end.name for link in backhaul for end in (link.intf1, link.intf2)]
        commands = [line for end in ends for line in links.shaping(end, rate_kbps, layout.backhaul_delay_ms)]
        if commands:
            subprocess.run(["tc", "-batch", "-"], input="\n".join(commands) + "\n", text=True, check=True)

    def _add_host(self, name: str, edge: Any, number: int, address: str, mac: str) -> Any:
        host = self._net.addHost(name, ip=None, number=number)
        hosts.prepare_host(host)
        link = self._net.addLink(host, edge, 0, number, addr1=mac)
        hosts.set_address(link.intf1, address)
        hosts.make_router(host)
        _add_port(link.intf2)
        return host

    def _link_to_internet(self, server: Any, number: int) -> None:
        link = Link(server, self._internet, intfName2=f"internet{number}", addr1=SERVER_MAC, addr2=_INTERNET_MAC)
        hosts.route_to_mac(link.intf1, "default", _INTERNET, _INTERNET_MAC)
        for prefix in addressing.slice_prefixes(number):
            hosts.route_to_mac(link.intf2, prefix, server.IP(), SERVER_MAC)

    def _add_own_nodes(self, topo: Any) -> None:
        """The user's switches learn addresses by themselves, and know no controller."""
        for name in topo.hosts():
            hosts.prepare_host(self._net.addHost(name, **topo.nodeInfo(name) | {"ip": None, "number": None}))
        for dpid, name in enumerate(topo.switches(), _FIRST_OWN_DPID):
            self._add_switch(name, dpid, OVSBridge)
        for _, _, options in topo.links(sort=True, withInfo=True):
            self._net.addLink(**{"cls": TCLink if _QDISC_OF_OPTION.keys() & options.keys() else OVSLink, **options})

    def _attach(self, part: Part, gateway: Any) -> None:
        link = self._net.addLink(gateway, part.entry)
        hosts.fill_in_checksums(link.intf1)
        if link.intf2.node in self._net.switches:
            _add_port(link.intf2)
        for name, address in part.addresses.items():
            # In the local table, since the UE host would otherwise take every address of the slice for its own.
            hosts.run_on(gateway, f"ip route add {address} dev {link.intf1} src {gateway.IP()} table local")
            host = self._net[name]
            interface = host.defaultIntf()
            hosts.run_on(host, f"ip route flush table main && ip addr flush dev {interface}")
            hosts.set_address(interface, address)
            routes = [*(set(part.addresses.values()) - {address}), f"default via {gateway.IP()} onlink"]
            for route in routes:
                hosts.run_on(host, f"ip route add {route} dev {interface}")


class _Controller(RemoteController):  # type: ignore[misc]
    def checkListening(self) -> None:
        """Switches keep trying until the controller is there, so there is nothing to check."""


def _require_qdiscs(layout: Layout, topo: Any) -> None:
    if layout.backhaul_delay_ms:
        links.require_qdisc("netem", "--backhaul-delay-ms")
    if layout.backhaul_mbps:
        links.require_qdisc("tbf", "--backhaul-mbps")
    options = {option for _, _, link in topo.links(withInfo=True) for option in link}
    for option in sorted(options & _QDISC_OF_OPTION.keys()):
        links.require_qdisc(_QDISC_OF_OPTION[option], f"`{option}` on a link of --topo")


def _add_port(interface: Any) -> None:
    switch = interface.node
    request = f"set Interface {interface} ofport_request={switch.ports[interface]}"
    hosts.run_on(switch, f"ovs-vsctl add-port {switch} {interface} -- {request}")


def _end(interface: Any) -> tuple[str, str, int]:
    return interface.node.name, interface.name, interface.node.ports[interface]
