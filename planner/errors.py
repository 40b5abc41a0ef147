"""The errors that reach a user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. Reads as `source: place: cause`."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.cause) if part)


class SetupError(RuntimeError):
    """The machine lacks something that a command needs: a program, a port, a privilege."""


class VerificationError(RuntimeError):
    """An algorithm's result broke a rule, and so was not used."""


class RefusedPlan(VerificationError):
    """A plan that was not used, with the rules that it broke."""

    def __init__(self, algorithm: str, faults: Sequence[str]) -> None:
        super().__init__(algorithm, faults)
        self.algorithm = algorithm
        self.faults = faults

    def __str__(self) -> str:
        return f"the plan of {self.algorithm} was not used: {'; '.join(self.faults[:3])}"


def quoted(value: object) -> str:
    """A user's value as a message shows it: escaped, and cut to a readable length."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(names: Sequence[str], most: int = 3) -> str:
    """The first few of a user's names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


@contextmanager
def temporary_file_explained(content: str) -> Iterator[None]:
    """Turns a failure of the disk into a `SetupError`."""
    try:
        yield
    except OSError as error:
        raise SetupError(f"cannot keep {content} in a temporary file: {error.strerror}; set TMPDIR") from None
