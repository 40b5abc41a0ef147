"""Datapath ids, ports and addresses: the contract between the controller and any network that it drives.

Cells and stations are numbered from 0 in the scenario's order, and slices from 1.
"""

AIR_DPID = 1
CORE_DPID = 2
STATION_AIR_PORT = 1
STATION_CORE_PORT = 2
BLOCK_BITS = 6
BLOCK_SIZE = 2**BLOCK_BITS  # UE addresses of one (cell, slice)
MAX_CELLS = 1024
MAX_SLICES = 64
STATION_METERS = 4  # for each slice; each of the two edge switches has one for each cell and slice
EMULATED_METERS = 200_000  # Open vSwitch's kernel datapath has this many for all its switches together
UE_MAC = "02:00:00:00:00:01"
SERVER_MAC = "02:00:00:00:00:02"


def most_emulated_slices(stations: int) -> int:
    """How many slices one Open vSwitch has meters for, with all these stations awake."""
    return min(EMULATED_METERS // ((STATION_METERS + 2) * stations), MAX_SLICES)


def station_dpid(station: int) -> int:
    """The datapath id of a station's switch."""
    return 0x1000 + station


def station_bridge(station: int) -> str:
    """The name of a station's switch in the emulation. A station's id could be too long for Open vSwitch."""
    return f"bs{station}"


def station_port(station: int) -> int:
    """The port of the air switch, and of the core switch, that leads to a station."""
    return 1000 + station


def server_address(slice_number: int) -> str:
    """The slice's server, which is on port `slice_number` of the core switch."""
    return f"10.0.0.{slice_number}"


def address_behind_server(slice_number: int, host: int) -> str:
    """The address of a further host, from 1 to 254, that the slice's server routes to."""
    return f"10.0.{slice_number}.{host}"


def slice_prefixes(slice_number: int) -> tuple[str, ...]:
    """All addresses of a slice: its server, the hosts behind that, and its UEs."""
    behind_server = address_behind_server(slice_number, 0)
    return f"{server_address(slice_number)}/32", f"{behind_server}/24", f"{ue_address(slice_number)}/16"


def ue_address(slice_number: int, cell: int = 0, ue: int = 0) -> str:
    """An address in the slice's /16. The slice's UEs are on port `slice_number` of the air switch."""
    high, low = divmod(cell * BLOCK_SIZE + ue, 256)
    return f"10.{slice_number}.{high}.{low}"
