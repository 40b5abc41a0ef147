"""The traffic generator: numbered UDP packets in both directions, and a count of those that never arrive."""

import heapq
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import fmean

from topologies import addressing
from topologies.emulation.namespaces import network_of, widen_buffer
from topologies.emulation.scale import FRAME_BYTES, MAX_PACKETS_PER_S

LOST_AFTER_S = 2.0
_PORT = 9000
_TICK_S = 0.05
_CATCH_UP_S = 1.0
_IP_PKTINFO = 8
_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("ll")
_HEADER = struct.Struct("!QQ")  # the sequence number, and the time of sending in nanoseconds
_PADDING = bytes(FRAME_BYTES - 42 - _HEADER.size)  # less the Ethernet, IP and UDP headers
# Bit-reversed order, so that even a few packets spread evenly over any prefix of a block.
_UE_ORDER = [int(f"{ue:0{addressing.BLOCK_BITS}b}"[::-1], 2) for ue in range(addressing.BLOCK_SIZE)]
_GOLDEN_RATIO = 0.618033988749895
_DIRECTIONS = 2


@dataclass
class _Period:
    """The packets that one slice sent in one period of a recording, and what became of them."""

    number: int
    seconds: float = 0.0
    sent: int = 0
    lost: int = 0
    delays_ms: list[float] = field(default_factory=list)  # of those that arrived

    @property
    def complete(self) -> bool:
        return self.lost + len(self.delays_ms) == self.sent

    def figures(self, mbit_per_packet: float) -> dict[str, float | None]:
        """Rates are those of one direction, in planned Mbit/s."""
        delays_ms = sorted(self.delays_ms)
        mbps_per_packet = mbit_per_packet / _DIRECTIONS / self.seconds if self.seconds else 0.0
        return {
            "period": self.number,
            "throughput_mbps": len(delays_ms) * mbps_per_packet,
            "loss_share": self.lost / self.sent if self.sent else 0.0,
            "delay_ms": fmean(delays_ms) if delays_ms else None,
            "delay_p95_ms": delays_ms[int(0.95 * len(delays_ms))] if delays_ms else None,
            "sent_packets": self.sent,
            "lost_packets": self.lost,
        }


class _SliceTraffic:
    """One slice's packets, between a socket on its UE host and one on its server. It leaves `taken` addresses alone."""

    def __init__(self, number: int, ue_pid: int, server_pid: int, cells: int, taken: Set[str] = frozenset()) -> None:
        self.rates: Sequence[float] = [0.0] * cells
        self.sent = self.received = self.lost = 0
        self.period: _Period | None = None  # only while a recording runs
        self.periods: deque[_Period] = deque()  # those that have not been reported yet
        self._number = number
        self._taken = taken
        self._ues = _open(ue_pid)
        self._server = _open(server_pid)
        # Staggered, or cells with equal rates would all send in the same tick.
        self._credit = [(cell + number * cells) * _GOLDEN_RATIO % 1 for cell in range(cells)]
        self._turn = list(range(cells))
        self._on_the_way: dict[int, _Period | None] = {}  # by sequence number
        self._sent_by: deque[tuple[float, int]] = deque()
        self._judged = 0

    def sending(self, elapsed_s: float, now: float) -> Iterator[float]:
        """Send what is due. Before each UE's packets it yields how far it has got, for mixing the slices."""
        server = (addressing.server_address(self._number), _PORT)
        sent_before = self.sent
        cells: list[int] = []
        for cell, rate in enumerate(self.rates):
            due, self._credit[cell] = divmod(self._credit[cell] + rate * elapsed_s, 1)
            cells += [cell] * int(due)
        for done, cell in enumerate(cells):
            yield (done + 0.5) / len(cells)
            ue = self._next_ue(cell)
            source = [(socket.IPPROTO_IP, _IP_PKTINFO, bytes(4) + socket.inet_aton(ue) + bytes(4))]
            self._send_one(self._ues, source, server)
            self._send_one(self._server, [], (ue, _PORT))
        self._sent_by.append((now, self.sent))
        if self.period:
            self.period.seconds += elapsed_s
            self.period.sent += self.sent - sent_before

    def receive(self, now: float) -> None:
        for receiver in (self._ues, self._server):
            with suppress(BlockingIOError):
                while True:
                    self._receive_one(receiver)
        while self._sent_by and self._sent_by[0][0] < now - LOST_AFTER_S:
            _, sent = self._sent_by.popleft()
            for sequence in self._on_the_way.keys() & range(self._judged, sent):
                self._lose(self._on_the_way.pop(sequence))
            self._judged = sent

    def close(self) -> None:
        self._ues.close()
        self._server.close()

    def _next_ue(self, cell: int) -> str:
        while True:
            self._turn[cell] += 1
            ue = addressing.ue_address(self._number, cell, _UE_ORDER[self._turn[cell] % addressing.BLOCK_SIZE])
            if ue not in self._taken:
                return ue

    def _send_one(self, sender: socket.socket, source: list[tuple[int, int, bytes]], to: tuple[str, int]) -> None:
        try:
            sender.sendmsg([_HEADER.pack(self.sent, time.time_ns()), _PADDING], source, 0, to)
            self._on_the_way[self.sent] = self.period
        except OSError:  # a full buffer or a link that is down: the demand was not carried
            self._lose(self.period)
        self.sent += 1

    def _receive_one(self, receiver: socket.socket) -> None:
        """The time of arrival is the kernel's, since a packet may wait a whole tick to be read."""
        header, stamps, _, _ = receiver.recvmsg(_HEADER.size, socket.CMSG_SPACE(_TIMESPEC.size))
        sequence, sent_ns = _HEADER.unpack(header) if len(header) == _HEADER.size else (-1, 0)
        if sequence in self._on_the_way:
            self.received += 1
            if period := self._on_the_way.pop(sequence):
                seconds, nanoseconds = _TIMESPEC.unpack(stamps[0][2])
                period.delays_ms.append((seconds * 10**9 + nanoseconds - sent_ns) / 1e6)

    def _lose(self, period: _Period | None) -> None:
        self.lost += 1
        if period:
            period.lost += 1


class Generator:
    """Sends every slice's load from one thread, until the emulation ends. It leaves `taken` UE addresses alone."""

    def __init__(self, cells: int, taken: Set[str]) -> None:
        self._cells = cells
        self._taken = taken
        self._slices: dict[int, _SliceTraffic] = {}
        self._retired: list[_SliceTraffic] = []
        self._lock = threading.Lock()
        threading.Thread(target=self._run, daemon=True).start()

    def slices(self) -> set[int]:
        """The numbers of the slices that have traffic sockets."""
        return set(self._slices)

    def add_slice(self, number: int, ue_pid: int, server_pid: int) -> None:
        """Open the slice's sockets in its two hosts."""
        with self._lock:
            self._slices[number] = _SliceTraffic(number, ue_pid, server_pid, self._cells, self._taken)

    def remove_slice(self, number: int) -> None:
        """Stop the slice's traffic. Its counts stay in the totals."""
        with self._lock:
            self._retired.append(self._slices.pop(number))
            self._retired[-1].close()

    def set_rates(self, packets_per_s: dict[int, list[float]]) -> None:
        """Set each cell's rate in each direction, by slice. Beyond the generator's limit the highest are cut."""
        highest = _ceiling([rate for rates in packets_per_s.values() for rate in rates])
        with self._lock:
            for number, rates in packets_per_s.items():
                self._slices[number].rates = [min(rate, highest) for rate in rates]

    def counts(self) -> dict[str, object]:
        """Packets sent, received and lost since the start: in all, and by slice number."""
        with self._lock:
            slices = {number: _counts([traffic]) for number, traffic in self._slices.items()}
            return {**_counts([*self._slices.values(), *self._retired]), "slices": slices}

    def measure(self, period: int | None, mbit_per_packet: float) -> list[dict[str, float | None]]:
        """Count the packets from now on under this period, or under none. Returns the periods that are complete."""
        rows = []
        with self._lock:
            for number, traffic in self._slices.items():
                while traffic.periods and traffic.periods[0].complete:
                    rows.append({"slice": number, **traffic.periods.popleft().figures(mbit_per_packet)})
                traffic.period = None if period is None else _Period(period)
                traffic.periods.extend(filter(None, [traffic.period]))
        return rows

    def _run(self) -> None:
        last = time.monotonic()
        awake_s = 0.0  # time in which this thread was stalled does not count against a packet
        while True:
            time.sleep(_TICK_S)
            with self._lock:
                now = time.monotonic()
                elapsed_s = min(now - last, _CATCH_UP_S)
                last = now
                awake_s += min(elapsed_s, 2 * _TICK_S)
                for traffic in self._slices.values():
                    traffic.receive(awake_s)
                # Evenly mixed, or a slice's delay would depend on its place in the burst.
                for _ in heapq.merge(*(traffic.sending(elapsed_s, awake_s) for traffic in self._slices.values())):
                    pass


def _ceiling(rates: list[float]) -> float:
    """The highest rate that any cell may have, if all together are to stay within the limit."""
    left = float(MAX_PACKETS_PER_S)
    for done, rate in enumerate(sorted(rates)):
        if rate > (even := left / (len(rates) - done)):
            return even
        left -= rate
    return MAX_PACKETS_PER_S


def _counts(traffic: Sequence[_SliceTraffic]) -> dict[str, int]:
    return {
        "sent_packets": sum(item.sent for item in traffic),
        "received_packets": sum(item.received for item in traffic),
        "lost_packets": sum(item.lost for item in traffic),
    }


def _open(pid: int) -> socket.socket:
    with network_of(pid):
        endpoint = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    widen_buffer(endpoint)
    endpoint.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    endpoint.bind(("0.0.0.0", _PORT))  # every address of the emulated host, and of nothing else
    return endpoint
