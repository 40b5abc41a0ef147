"""Inner loops as machine code: numba's decorators, where its cache goes, and the notice of a first compile.

Compiled functions that call each other must be in one folder. numba only checks the file of the function that it
loads, so the cache is named for all the files of that folder that import this module.
"""

import atexit
import functools
import hashlib
import logging
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_kernels: set[Any] = set()
_cache_folders: set[Path] = set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and division by zero gives inf or NaN, as in numpy."""
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # numba reads it while decorating
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    _kernels.add(compiled)
    _cache_folders.add(folder)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call this function. It is compiled and cached as part of them, which is quicker than on its own."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A subroutine that costs no more than its text would in its caller, however many arrays it is given.

    It counts no references, so it can neither make an array nor return one.
    """
    return cast(Function, register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function))


def loader(call_each_kernel: Callable[[], object]) -> Callable[[], None]:
    """Make a function run once in a process. It should call each kernel of a model on a tiny input.

    A solver calls it before it starts its clock, so that compiling never counts against a time limit.
    """

    @functools.cache
    @functools.wraps(call_each_kernel)
    def load() -> None:
        try:
            call_each_kernel()
        except (pickle.UnpicklingError, EOFError):  # a cache file was cut short, as by a full disk
            for folder in _cache_folders:
                shutil.rmtree(folder, ignore_errors=True)
            call_each_kernel()

    return load


@functools.cache
def _cache_folder(sources: Path) -> Path:
    """Beside the sources, or else in the user's cache. A cache that can only be read is copied."""
    texts = (path.read_bytes() for path in sorted(sources.glob("*.py")))
    name = "kernels-" + hashlib.sha256(b"".join(text for text in texts if __name__.encode() in text)).hexdigest()[:16]
    chosen = os.environ.get("GREENRAN_CACHE_DIR")
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises)
    usual = (sources / "__pycache__", users / "greenran")
    roots = [Path(chosen).absolute()] if chosen else [root for root in usual if _is_trusted(root)]
    folder = next((root / name for root in roots if _can_write(root / name)), None) or _temporary_folder() / name
    if roots and not (folder.is_dir() and any(folder.iterdir())):
        with suppress(OSError):
            for file in (roots[0] / name).glob("*/*.nb?"):
                (folder / file.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, folder / file.parent.name / file.name)
    return folder


def _is_trusted(folder: Path) -> bool:
    """A cache holds machine code. Under sudo, one in a user's folder is neither loaded nor written."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return True
    with suppress(OSError):
        nearest = [path for path in (folder, *folder.absolute().parents) if path.exists()][:2]
        return all(path.stat().st_uid == 0 for path in nearest)
    return False


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _temporary_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="greenran-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _Notice(event.Listener):  # type: ignore[misc]
    """numba sends its compile event only when the cache has no code for a function."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _kernels and not self.given:
            self.given = True
            kept = not _temporary_folder.cache_info().currsize
            _log.warning(
                "Compiling the planner's inner loops. This takes up to a minute, outside the time limit, %s.",
                "and happens once" if kept else "at every start: set GREENRAN_CACHE_DIR to a writable folder",
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Notice())
