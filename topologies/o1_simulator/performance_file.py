"""Writes counters as a performance file of TS 32.435."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from math import isnan
from xml.sax.saxutils import quoteattr


@dataclass(frozen=True)
class NodeCounters:
    """One node's means over a period. `cells` has each station's Mbit/s, or NaN, and its block use."""

    power_w: float
    cells: Mapping[str, tuple[float, float]]


def file_name(end_s: float, period_s: int, sender: str) -> str:
    """As TS 32.432 names a file of one period and several nodes."""
    return f"B{_time(end_s - period_s):%Y%m%d.%H%M%z}-{_time(end_s):%H%M%z}_{sender}.xml"


def performance_xml(end_s: float, period_s: int, nodes: Mapping[str, NodeCounters], local: tzinfo | None = None) -> str:
    """The file of one period. With a `local` zone, its times are in that, and have no offset."""

    def written(unix_s: float) -> str:
        return (datetime.fromtimestamp(unix_s, local).replace(tzinfo=None) if local else _time(unix_s)).isoformat()

    end = written(end_s)
    period = f'<granPeriod duration="PT{period_s}S" endTime="{end}"/>'
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<measCollecFile xmlns="http://www.3gpp.org/ftp/specs/archive/32_series/32.435#measCollec">',
        '<fileHeader fileFormatVersion="32.435 V10.0" vendorName="greenran simulator">',
        f'<fileSender/><measCollec beginTime="{written(end_s - period_s)}"/></fileHeader>',
    ]
    for name, counters in nodes.items():
        element = f"ManagedElement={escaped(name)}"
        lines += [
            f"<measData><managedElement localDn={quoteattr(element)}/>",
            f"<measInfo>{period}<measTypes>DRB.PdcpSduVolumeDL RRU.PrbTotDl</measTypes>",
            *(
                _values(f"{element},GNBDUFunction=1,NRCellDU={escaped(station)}", mbps * period_s, 100 * load)
                for station, (mbps, load) in counters.cells.items()
            ),
            f"</measInfo><measInfo>{period}<measTypes>PEE.AvgPower PEE.Energy</measTypes>",
            _values(element, counters.power_w, counters.power_w * period_s / 3.6e6),
            "</measInfo></measData>",
        ]
    return "\n".join([*lines, f'<fileFooter><measCollec endTime="{end}"/></fileFooter></measCollecFile>\n'])


def escaped(value: str) -> str:
    """An id as it stands in a distinguished name."""
    return value.replace("\\", "\\\\").replace(",", "\\,")


def _values(name: str, first: float, second: float) -> str:
    results = f"{'NIL' if isnan(first) else f'{first:.2f}'} {second:.4f}"
    return f"<measValue measObjLdn={quoteattr(name)}><measResults>{results}</measResults></measValue>"


def _time(unix_s: float) -> datetime:
    return datetime.fromtimestamp(unix_s, UTC)
