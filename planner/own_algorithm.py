"""Finds a user's own algorithm or policy, named as `FILE_OR_MODULE:name`. planner/policy/own.py runs it."""

import sys
from contextlib import redirect_stdout
from typing import Any

from planner.errors import InputError, quoted
from planner.plugins import load_module


def is_own_algorithm(name: str) -> bool:
    """Whether the name is a user's function or policy, and not one of ours."""
    return ":" in name


def is_policy(own: object) -> bool:
    """A policy is a class or an object with the method `decide`. Anything else is called as a function."""
    return callable(getattr(own, "decide", None))


def find_own_algorithm(name: str) -> Any:
    """The function or the policy. Raises `InputError` with the cause if it does not load."""
    source, _, own_name = name.rpartition(":")
    try:
        with redirect_stdout(sys.stderr):
            own = getattr(load_module(source), own_name, None)
    except InputError as error:
        raise InputError(error.cause, source=source or name) from None
    if not callable(own) and not is_policy(own):
        raise InputError(f"it has no function {quoted(own_name)}, and no policy of that name", source=source)
    return own
