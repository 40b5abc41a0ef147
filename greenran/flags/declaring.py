"""Declaring a command's flags, and validating their values as a record."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import typer

from planner.errors import InputError

if TYPE_CHECKING:
    from planner.formats.documents import R

Command = Callable[..., None]


def flag(metavar: str, text: str) -> Any:
    """An option whose help text states its default."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


def with_flags(parameter: str, gather: Callable[..., object]) -> Callable[[Command], Command]:
    """A decorator that gives a command the flags of `gather`, whose result it receives as this parameter."""
    flags = inspect.signature(gather).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            gathered = gather(**{name: arguments.pop(name) for name in flags})
            command(**arguments, **{parameter: gathered})

        own = [item for item in inspect.signature(command).parameters.values() if item.name != parameter]
        parameters = [*own, *(item.replace(kind=item.KEYWORD_ONLY) for item in flags.values())]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {item.name: item.annotation for item in parameters}
        return run

    return decorate


def flag_name(field: str) -> str:
    """How a field is spelt on the command line."""
    return f"--{field.replace('_', '-')}"


def in_range(value: float | None, name: str, low: float, high: float) -> float | None:
    """The value of the flag with this name, which may be left out. Raises `InputError`."""
    if value is not None and not low <= value <= high:
        raise InputError(f"must be from {low:g} to {high:g}, not {value}", name)
    return value


def from_flags(model: type["R"], **flags: object) -> "R":
    """The flags that were given, as a record whose fields are named as they are. An error names the flag."""
    from planner.formats.documents import validate

    try:
        return validate({name: value for name, value in flags.items() if value is not None}, model)
    except InputError as error:
        raise InputError(error.cause, flag_name(error.place)) from None
