"""The flags that say how the Mininet network is built."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import typer

from greenran.flags.declaring import flag, in_range, with_flags

# They mean nothing unless this command starts Mininet.
MININET_ONLY = ("datapath", "backhaul_mbps", "backhaul_delay_ms", "topo")
_MAX_DELAY_MS = 1000  # the generator counts a packet as lost after 2 s


class Datapath(StrEnum):
    """Where Open vSwitch forwards packets."""

    AUTO = "auto"
    KERNEL = "kernel"
    USER = "user"


@dataclass(frozen=True)
class EmulationFlags:
    """Named as the fields of the emulation's `Layout`."""

    scale: float | None = None
    datapath: str = "auto"
    backhaul_mbps: float | None = None
    backhaul_delay_ms: float | None = None
    topo: str | None = None


def _gather(
    scale: Annotated[
        float | None, flag("KBPS", "kbit/s on the wire for one planned Mbit/s. Default: what two cores can carry.")
    ] = None,
    datapath: Annotated[
        Datapath, typer.Option(help="Open vSwitch's datapath in Mininet. auto takes the kernel's if its meters work.")
    ] = Datapath.AUTO,
    backhaul_mbps: Annotated[float | None, flag("MBPS", "The planned rate of each station's link to the core.")] = None,
    backhaul_delay_ms: Annotated[float | None, flag("MS", "That link's delay, each way. It needs netem.")] = None,
    topo: Annotated[str | None, flag("FILE:NAME", "Attach the hosts and switches of your own Mininet Topo.")] = None,
) -> EmulationFlags:
    return EmulationFlags(
        scale=in_range(scale, "--scale", 1e-3, 1e3),
        datapath=datapath.value,
        backhaul_mbps=in_range(backhaul_mbps, "--backhaul-mbps", 0.1, 1e6),
        backhaul_delay_ms=in_range(backhaul_delay_ms, "--backhaul-delay-ms", 0, _MAX_DELAY_MS),
        topo=topo,
    )


with_emulation_flags = with_flags("emulation", _gather)
