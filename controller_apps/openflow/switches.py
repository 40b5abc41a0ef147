"""The connections to the switches: who is there, and sending a batch of messages with a barrier behind it."""

import asyncio
import logging
import socket
import ssl
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from os_ken.controller.handler import DEAD_DISPATCHER

from controller_apps.errors import DISCONNECTED, SILENT
from controller_apps.openflow.connection import accept_switches
from controller_apps.openflow.messages import BARRIER, condensed, describe_error, is_down, with_xid

_ANSWER_WITHIN_S = 5.0
_XIDS = 2**32
# If all were asked at once, the last answers would wait so long to be parsed that their switches seemed silent.
_ASKED_AT_ONCE = 32
_TURN_S = 0.25  # after which a switch that has not answered lets the next one be asked
_REMEMBERED_S = 30.0  # a switch that is turned away tries again within about 8 s
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Question:
    xids: range  # the last is the barrier's
    answered: asyncio.Future[None]
    entries: list[Any] = field(default_factory=list)
    fault: str = ""


class Switches:
    """The rules app calls the `hear_` methods on its own thread, and the control loop calls the others.

    Questions are asked and awaited on the connections' thread, so that a thousand of them cost the loop one wait.
    """

    def __init__(self) -> None:
        self.datapaths: dict[int, Any] = {}
        self.errors = 0
        self._next_xid = 0
        self._turned_away: dict[int, tuple[float, str]] = {}
        self._contests: set[asyncio.Task[None]] = set()
        self._turns = asyncio.Semaphore(_ASKED_AT_ONCE)

    def serve(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        on_change: Callable[[int], None],
        on_port: Callable[[int], None],
    ) -> None:
        """Accept switches from now on. `on_change(dpid)` tells of one that comes or goes, `on_port` of a port."""
        self._loop = asyncio.get_running_loop()
        self._on_change = on_change
        self._on_port = on_port
        self._wire = asyncio.new_event_loop()
        self._accepting = self._wire.create_task(accept_switches(listener, tls))
        threading.Thread(target=self._wire.run_forever, name="openflow", daemon=True).start()

    def duplicates(self) -> dict[int, str]:
        """The datapath ids that a second switch has lately claimed, each with a sentence for the user."""
        return {
            dpid: text for dpid, (then, text) in self._turned_away.items() if time.monotonic() - then < _REMEMBERED_S
        }

    async def ask_each(self, batches: Mapping[Any, Sequence[bytes]], faults: dict[int, str]) -> dict[int, list[Any]]:
        """The entries in each switch's replies, by datapath id. One that fails is entered in `faults` instead."""
        replies = {}

        async def ask_one(datapath: Any) -> None:
            question = await self._ask(datapath, batches[datapath])
            if question.fault:
                faults[datapath.id] = question.fault
            else:
                replies[datapath.id] = question.entries

        async def ask_all() -> None:
            await asyncio.gather(*map(ask_one, batches))

        if batches:
            await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(ask_all(), self._wire))
        return replies

    async def _ask(self, datapath: Any, messages: Sequence[bytes]) -> _Question:
        batch = (*messages, BARRIER)
        first = self._next_xid if self._next_xid + len(batch) <= _XIDS else 0
        self._next_xid = first + len(batch)
        question = _Question(range(first, self._next_xid), self._wire.create_future())
        datapath.questions += (question,)
        try:
            async with self._turns:
                if not datapath.send(b"".join(map(with_xid, batch, question.xids))):
                    _finish(question, DISCONNECTED)
                await asyncio.wait([question.answered], timeout=_TURN_S)
            heard = -1
            while not question.answered.done() and heard < (heard := len(question.entries)):  # a long reply takes time
                await asyncio.wait([question.answered], timeout=_ANSWER_WITHIN_S)
        finally:
            datapath.questions = tuple(other for other in datapath.questions if other is not question)
        if not question.answered.done():
            datapath.hang_up()  # what it holds is now unknown; it is read again when it reconnects
            question.fault = SILENT
        return question

    def hear_state(self, datapath: Any, connected: bool) -> None:
        """A switch has finished its handshake, or has left."""
        for question in () if connected else datapath.questions:
            self._wire.call_soon_threadsafe(_finish, question, DISCONNECTED)
        if connected:
            ports = (datapath.ports or {}).copy()
            datapath.down_ports = frozenset(number for number, port in ports.items() if is_down(port))
        self._loop.call_soon_threadsafe(self._record, datapath, connected)

    def hear_port(self, status: Any) -> None:
        """A port has come, gone or changed."""
        datapath = status.datapath
        port = status.desc
        down = status.reason == datapath.ofproto.OFPPR_DELETE or is_down(port)
        if down != (port.port_no in datapath.down_ports):
            datapath.down_ports ^= {port.port_no}
            self._loop.call_soon_threadsafe(self._on_port, datapath.id)

    def hear_entries(self, reply: Any) -> None:
        """A part of a multipart reply has come."""
        if question := _question_of(reply):
            question.entries += map(condensed, reply.body)

    def hear_error(self, error: Any) -> None:
        """A switch has refused a message."""
        self.errors += 1
        if question := _question_of(error):
            question.fault = question.fault or f"refused a message ({describe_error(error)})"

    def hear_barrier(self, reply: Any) -> None:
        """A switch has dealt with all that came before a barrier."""
        if (question := _question_of(reply)) and reply.xid == question.xids[-1]:
            self._wire.call_soon_threadsafe(_finish, question, "")

    def _record(self, datapath: Any, connected: bool) -> None:
        earlier: Any = self.datapaths.get(datapath.id)
        if connected and earlier is not None:
            contest = self._loop.create_task(self._choose(earlier, datapath))
            self._contests.add(contest)
            contest.add_done_callback(self._contests.discard)
            return
        if connected:
            self.datapaths[datapath.id] = datapath
        elif earlier is datapath:
            del self.datapaths[datapath.id]
        else:
            return
        self._on_change(datapath.id)

    async def _choose(self, first: Any, second: Any) -> None:
        """Two connections have one id. If the first does not answer, its switch has restarted, and is the second."""
        if not await self.ask_each({first: ()}, {}):
            first.hang_up()
            if second.state != DEAD_DISPATCHER:
                if self.datapaths.get(second.id) is first:
                    del self.datapaths[second.id]
                self._record(second, connected=True)
            return
        second.hang_up()
        text = f"has a duplicate: the one at {first.address[0]} is kept, and another at {second.address[0]} is refused"
        if second.id not in self.duplicates():
            _log.warning("two switches have one datapath id; switch %#x %s", second.id, text)
        self._turned_away[second.id] = time.monotonic(), text


def _question_of(reply: Any) -> _Question | None:
    return next((question for question in reply.datapath.questions if reply.xid in question.xids), None)


def _finish(question: _Question, fault: str) -> None:
    if not question.answered.done():
        question.fault = question.fault or fault
        question.answered.set_result(None)
