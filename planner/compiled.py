"""Inner loops as machine code: numba's decorators, where its cache goes, and the progress of a first compile.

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
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_LONGEST_WAIT_S = 300.0  # for another process's compile, since that process may have been stopped
_LOCK_POLL_S = 0.02
_TERMINAL_PROGRESS_S = 4.0
_LOG_PROGRESS_S = 30.0

_log = logging.getLogger(__name__)
_folder_of_kernel: dict[Any, Path] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and division by zero gives inf or NaN, as in numpy."""
    if numba.config.DISABLE_JIT:
        return function
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # numba reads it while decorating
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    _folder_of_kernel[compiled] = folder
    load_or_compile = compiled.compile

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, _one_process_at_a_time(folder / f"{function.__name__}.lock"):
            return load_or_compile(signature)

    compiled.compile = in_turn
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
            for folder in set(_folder_of_kernel.values()):
                shutil.rmtree(folder, ignore_errors=True)
            call_each_kernel()

    return load


@contextmanager
def _one_process_at_a_time(lock_file: Path) -> Iterator[None]:
    """Workers that start together would each compile the same code. In turn, one does, and the others load it."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):  # with no lock the work is only done twice
            import fcntl

            lock = stack.enter_context(lock_file.open("a"))
            deadline = time.monotonic() + _LONGEST_WAIT_S
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_LOCK_POLL_S)
        yield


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
    if roots and not any(folder.glob("*/*.nbi")):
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


class _Progress(event.Listener):  # type: ignore[misc]
    """Says that a compile has begun, and then how far it is. It promises no time, which a busy machine would break.

    numba sends its compile event only when the cache has no code for a function.
    """

    def __init__(self) -> None:
        self._started_s: float | None = None
        self._spoke_s = 0.0

    def on_start(self, compiling: Any) -> None:
        folder = _folder_of_kernel.get(compiling.data["dispatcher"])
        if folder is None:
            return
        now_s = time.monotonic()
        pause_s = _TERMINAL_PROGRESS_S if os.isatty(2) else _LOG_PROGRESS_S
        if self._started_s is None:
            self._started_s = self._spoke_s = now_s
            _announce()
        elif now_s - self._spoke_s >= pause_s:
            self._spoke_s = now_s
            kernels = [compiled for compiled, its_folder in _folder_of_kernel.items() if its_folder == folder]
            ready = sum(bool(compiled.signatures) for compiled in kernels)
            _log.warning("Compiled %d of at most %d loops in %.0f s ...", ready, len(kernels), now_s - self._started_s)

    def on_end(self, compiling: Any) -> None:
        pass


def _announce() -> None:
    kept = not _temporary_folder.cache_info().currsize
    _log.warning(
        "Compiling the planner's inner loops. This is outside the time limit, %s.",
        "and happens once" if kept else "and happens at every start: set GREENRAN_CACHE_DIR to a writable folder",
    )


event.register("numba:compile", _Progress())
