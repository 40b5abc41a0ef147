import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

pytestmark = pytest.mark.integration

CALLEE = "from planner.compiled import subroutine\n@subroutine\ndef step(x): return x + {}\n"
CALLER = """
from planner.compiled import kernel, loader
from callee import step
@kernel
def run(x): return step(x)
loader(lambda: print(run(1)))()
"""


@pytest.fixture
def start(tmp_path):
    """Runs a program with one kernel. Returns what it printed, and its notice."""
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "caller.py").write_text(CALLER)

    def run(cache):
        environment = os.environ | {"GREENRAN_CACHE_DIR": str(cache), "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return int(done.stdout), done.stderr

    return run


def test_code_is_compiled_with_a_notice_only_when_the_cache_is_empty_damaged_or_stale(start, tmp_path):
    cache = tmp_path / "cache"
    value, notice = start(cache)
    assert value == 2 and "outside the time limit, and happens once" in notice
    assert start(cache) == (2, "")
    [code] = cache.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    assert start(cache) == (2, notice)
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert start(cache) == (6, notice)


def test_with_no_folder_to_write_to_it_still_runs_and_says_what_to_set(start, tmp_path):
    value, notice = start(tmp_path / "caller.py" / "cache")
    assert value == 2 and "set GREENRAN_CACHE_DIR" in notice


def test_of_processes_that_start_together_only_one_compiles(start, tmp_path):
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(start, [tmp_path / "cache"] * 2))
    assert sorted((value, bool(notice)) for value, notice in runs) == [(2, False), (2, True)]
