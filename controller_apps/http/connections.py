"""Closes the connections of clients that stall, which uvicorn would keep for ever."""

import asyncio
import logging

from uvicorn.protocols.http.h11_impl import H11Protocol

STALL_S = 20.0


class TimedConnection(H11Protocol):
    """A client has `STALL_S`, and at most twice that, to send its request, or to take some more of its answer."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Start the watch."""
        super().connection_made(transport)
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        """End the watch."""
        self._timer.cancel()
        super().connection_lost(exc)

    def _progress(self) -> tuple[object, int]:
        return self.cycle, self.transport.get_write_buffer_size()

    def _watch(self) -> None:
        self._timer = self.loop.call_later(STALL_S, self._close_if_stalled, self._progress())

    def _close_if_stalled(self, earlier: tuple[object, int]) -> None:
        request = self.cycle
        is_being_answered = request is not None and not request.more_body and not request.response_complete
        waits_for_client = not is_being_answered or self.transport.get_write_buffer_size() > 0
        if waits_for_client and self._progress() == earlier:
            self.transport.abort()
        else:
            self._watch()


def is_no_cancellation(record: logging.LogRecord) -> bool:
    """A filter for uvicorn's log: a request that is cut off by the controller's end is no error."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))
