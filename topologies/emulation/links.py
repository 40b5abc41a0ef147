"""Taking a switch's port down, and giving a link a rate and a delay. The private daemons must be running."""

import re
import subprocess

from planner.errors import SetupError
from topologies.emulation.scale import FRAME_BYTES

OFCTL = ("ovs-ofctl", "-O", "OpenFlow13")
_QUEUE_MS = 200  # the generator sends in bursts 50 ms apart, and a queue must hold several
_BURST_FRAMES = 3
_NETEM_PACKETS = 100_000


def set_port(bridge: str, port: int, up: bool) -> None:
    """A port that is down neither receives nor forwards. Patch ports have no carrier that could be switched off."""
    for setting in ("receive", "forward") if up else ("no-receive", "no-forward"):
        subprocess.run([*OFCTL, "mod-port", bridge, str(port), setting], capture_output=True, check=False)


def port_is_up(bridge: str, port: int) -> bool:
    """Whether the port is there, and forwards."""
    shown = subprocess.run([*OFCTL, "dump-ports-desc", bridge], capture_output=True, text=True, check=False).stdout
    return bool(re.search(rf"^ {port}\(.*\n +config: +0\n +state: +(?!LINK_DOWN)\S", shown, re.MULTILINE))


def require_qdisc(kind: str, wanted_by: str) -> None:
    """Raise `SetupError` unless the kernel has the queueing discipline `netem`, `tbf` or `htb`."""
    options = ["rate", "1mbit", "burst", "10k", "limit", "10k"] if kind == "tbf" else []
    trial = subprocess.run(
        ["tc", "qdisc", "add", "dev", "lo", "root", kind, *options], capture_output=True, check=False
    )
    if trial.returncode:
        remedy = f"load it with `sudo modprobe sch_{kind}` (on Ubuntu it is in linux-modules-extra), or do without"
        raise SetupError(f"{wanted_by} needs {kind}, which this kernel lacks: {remedy}")
    subprocess.run(["tc", "qdisc", "del", "dev", "lo", "root"], check=True)


def shaping(interface: str, rate_kbps: float | None, delay_ms: float | None) -> list[str]:
    """The commands for `tc` that shape what leaves by this interface."""
    commands = []
    parent = "root"
    if delay_ms:
        commands.append(
            f"qdisc replace dev {interface} root handle 1: netem delay {delay_ms:f}ms limit {_NETEM_PACKETS}"
        )
        parent = "parent 1:1"
    if rate_kbps:
        bucket = (
            f"rate {max(round(rate_kbps * 1000), 1000)}bit burst {_BURST_FRAMES * FRAME_BYTES} latency {_QUEUE_MS}ms"
        )
        commands.append(f"qdisc replace dev {interface} {parent} handle 2: tbf {bucket}")
    return commands
