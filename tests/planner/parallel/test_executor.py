import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from planner.errors import InputError, SetupError
from planner.parallel import dask_pool
from planner.parallel.executor import Executor
from tests.dask_cluster import ROOT, dask_cluster, wait_for
from tests.planner.parallel.executor_tasks import die, held_square, logged_power, refuse, square


def busy_workers(folder, count=2):
    wait_for(lambda: len(list(folder.glob("*.pid"))) == count)
    return [int(path.stem) for path in folder.glob("*.pid")]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.mark.parametrize("workers", [1, 2])
def test_results_keep_their_order_and_progress_counts_up(workers):
    seen = []
    with Executor(workers) as executor:
        assert executor.map(square, range(30), lambda *count: seen.append(count)) == [n * n for n in range(30)]
        assert executor.map(square, []) == []
    assert seen == [(done, 30) for done in range(31)]


def test_one_worker_stays_in_this_process():
    assert Executor(1).map(lambda _: os.getpid(), "ab") == [os.getpid()] * 2


def test_a_failed_task_and_a_dead_worker_are_told_apart():
    with Executor(2) as executor:
        with pytest.raises(InputError, match=r"item \d: too odd"):
            executor.map(refuse, [1, 3])
        with pytest.raises(SetupError, match="worker process died"):
            executor.map(die, [1, 3])


def test_the_work_of_a_killed_local_worker_starts_again(tmp_path, caplog):
    with Executor(2) as executor, ThreadPoolExecutor(1) as thread:
        results = thread.submit(executor.map, partial(held_square, tmp_path), range(9))
        os.kill(busy_workers(tmp_path)[0], signal.SIGKILL)
        (tmp_path / "go").touch()
        assert results.result(120) == [n * n for n in range(9)]
    assert "starts again" in caplog.text


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)])
def test_no_worker_outlives_an_interrupted_run(tmp_path, send, number):
    script = f"""
import functools, pathlib, signal
from planner.parallel.executor import Executor
from tests.planner.parallel.executor_tasks import held_square
signal.signal(signal.SIGINT, signal.default_int_handler)
with Executor(2) as executor:
    executor.map(functools.partial(held_square, pathlib.Path({str(tmp_path)!r})), range(9))
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, stderr=subprocess.PIPE, text=True) as run:
        try:
            workers = busy_workers(tmp_path)
            send(run.pid, number)
            wait_for(lambda: all(map(has_ended, workers)))
            assert run.communicate(timeout=120)[1].count("Traceback") <= 1
        finally:
            run.kill()


def test_a_checkpoint_resumes_only_what_is_whole_and_its_own(tmp_path):
    log, folder = tmp_path / "log", tmp_path / "saved"

    def run(exponent, items):
        log.write_text("")
        results = Executor(1).map(partial(logged_power, log, exponent), items, checkpoint=folder)
        return results, log.read_text().split()

    first, _ = run(2, [1, 2, 3, 4])
    assert run(2, [1, 2, 3, 4]) == (first, [])
    cut, changed, swapped, whole = folder.iterdir()
    cut.write_bytes(cut.read_bytes()[:-5])
    changed.write_text(changed.read_text().replace('"base":', '"base":1'))
    swapped.write_bytes(whole.read_bytes())
    again, computed = run(2, [1, 2, 3, 4])
    assert (again, len(computed)) == (first, 3)
    assert run(2, [4, 5])[1] == ["5"]
    assert run(3, [1, 2])[1] == ["1", "2"]


def test_a_checkpoint_folder_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be a checkpoint folder"):
        Executor(1).map(square, [1], checkpoint=tmp_path / "file")


def test_dask_gives_the_same_results_when_a_worker_is_killed_in_mid_task(tmp_path):
    with dask_cluster(tmp_path) as (address, _, workers), Executor(scheduler=address) as executor:
        assert executor.workers == 2
        with ThreadPoolExecutor(1) as thread:
            results = thread.submit(executor.map, partial(held_square, tmp_path), range(20))
            assert workers[0].pid in busy_workers(tmp_path)
            os.kill(workers[0].pid, signal.SIGKILL)
            (tmp_path / "go").touch()
            assert results.result(120) == [n * n for n in range(20)]
        with pytest.raises(InputError, match="too odd"):
            executor.map(refuse, [1])


def test_a_cluster_without_workers_or_that_goes_away_is_reported(tmp_path, monkeypatch):
    with dask_cluster(tmp_path, workers=0) as (address, scheduler, _):
        with monkeypatch.context() as patch, pytest.raises(SetupError, match="has no workers"):
            patch.setattr(dask_pool, "NO_WORKER_TIMEOUT_S", 1.0)
            Executor(scheduler=address).map(square, [1])
        with Executor(scheduler=address) as executor, pytest.raises(SetupError, match="has gone"):
            scheduler.kill()
            executor.map(square, [1])


def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match="does not answer"):
            Executor(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}").map(square, [1])


def test_an_address_without_a_port_is_refused():
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        Executor(scheduler="").map(square, [1])


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SetupError, match=r"needs Dask: .* pip install '\.\[dask\]'"):
        Executor(scheduler="").map(square, [1])
