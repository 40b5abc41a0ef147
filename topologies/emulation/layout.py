"""What an emulation is built from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """`stations` and `slices` are the scenario's ids, in its order."""

    stations: list[str]
    slices: list[str]
    scale: float  # kbit/s on the wire for one planned Mbit/s
    datapath: str = "auto"
    backhaul_mbps: float | None = None  # planned Mbit/s, of each link between a station and the core
    backhaul_delay_ms: float | None = None  # one way
    topo: str | None = None  # the user's own Mininet Topo, as FILE_OR_MODULE:NAME
