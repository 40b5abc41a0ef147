import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from greenran.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A test is marked `integration` if it uses one of these fixtures, or its code names one of these.
STARTS_A_PROCESS = {"greenran", "live", "dask_cluster", "Live", "subprocess", "running_simulator"}


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "integration: starts a process, or takes seconds; `make test-unit` leaves it out"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The trials on Mininet mostly wait, so they start first, beside the tests that compute."""
    for item in items:
        if STARTS_A_PROCESS & {*item.fixturenames, *item.function.__code__.co_names}:
            item.add_marker(pytest.mark.integration)
    items.sort(key=lambda item: item.path.name != "test_reliability.py")


@pytest.fixture
def greenran_in_process(tmp_path, monkeypatch, capsys):
    """As `greenran`, without the second or two that a new process takes to start."""

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["greenran", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return subprocess.CompletedProcess(sys.argv, end.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def greenran(tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments, timeout=180):
        command = [sys.executable, "-m", "greenran", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=timeout)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
