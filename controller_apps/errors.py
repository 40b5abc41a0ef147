"""What can go wrong while the controller runs."""

from collections.abc import Mapping

DISCONNECTED = "disconnected"
SILENT = "missed a barrier"


class NetworkError(Exception):
    """The network could not carry out a step."""


class SwitchError(NetworkError):
    """Switches refused a change, left or stayed silent. `faults` has the cause for each datapath id."""

    def __init__(self, faults: Mapping[int, str]) -> None:
        super().__init__("; ".join(f"switch {dpid:#x} {cause}" for dpid, cause in list(faults.items())[:5]))
        self.faults = dict(faults)


class RequestError(Exception):
    """A request that cannot be met, with the HTTP status that says why."""

    status: int


class NotFoundError(RequestError):
    """No such thing."""

    status = 404


class ConflictError(RequestError):
    """The request does not fit the present state."""

    status = 409


class RefusedError(ConflictError):
    """The awake stations that were asked for would break a rule. Nothing has changed."""


class BusyError(RequestError):
    """Too much is waiting already."""

    status = 429


class UnavailableError(RequestError):
    """A part that the request needs is not working at present."""

    status = 503
