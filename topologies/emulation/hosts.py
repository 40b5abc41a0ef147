"""Setting up Mininet's hosts."""

from contextlib import suppress
from pathlib import Path
from typing import Any

_NO_IPV6 = "/proc/sys/net/ipv6/conf/default/disable_ipv6"
_IPV4 = "/proc/sys/net/ipv4"
FORWARDING = Path(_IPV4, "ip_forward")


def prepare_own_namespace() -> None:
    """No IPv6, whose chatter would reach every switch, and no routing between the slices."""
    with suppress(FileNotFoundError):
        Path(_NO_IPV6).write_text("1")
    FORWARDING.write_text("0")


def slices_are_isolated() -> bool:
    """Whether the emulation's own namespace, to which every server is linked, passes nothing on."""
    return FORWARDING.read_text().strip() == "0"


def prepare_host(host: Any) -> None:
    """Call this before the host gets its links."""
    host.cmd(f"echo 1 > {_NO_IPV6}")
    run_on(host, "ip link set lo up")


def set_address(interface: Any, address: str) -> None:
    """Give a host's interface this one address."""
    run_on(interface.node, f"ip addr add {address}/32 dev {interface}")
    fill_in_checksums(interface)
    interface.ip = address


def fill_in_checksums(interface: Any) -> None:
    """The userspace datapath does not fill in offloaded checksums, and TCP would hang."""
    run_on(interface.node, f"ethtool -K {interface} tx off")


def make_router(host: Any) -> None:
    """Let the host pass packets on, also back through the interface by which they came."""
    run_on(host, f"echo 1 > {FORWARDING} && echo 0 | tee {_IPV4}/conf/*/send_redirects")


def route_to_mac(interface: Any, prefix: str, gateway: str, mac: str) -> None:
    """Send a prefix to the far end's fixed MAC address: the switches forward IPv4 only, and no ARP."""
    neighbour = f"ip neigh replace {gateway} lladdr {mac} dev {interface}"
    run_on(interface.node, f"{neighbour} && ip route add {prefix} via {gateway} dev {interface} onlink")


def run_on(node: Any, command: str) -> None:
    """Run a shell command that must succeed."""
    output = node.cmd(f"{command} && echo DONE")
    if not output.rstrip().endswith("DONE"):
        raise RuntimeError(f"on {node}, `{command}` failed: {output.strip()}")
