"""`make test-install`: greenran installed as users install it, and used far from the checkout.

It takes minutes and downloads packages, so pytest does not collect this file by itself.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from benchmarks.live import wait_until
from planner import read_plan

ROOT = Path(__file__).parents[2]


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in (shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")):
        if python and subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return python
    return pytest.skip(f"Python {version} is neither on the PATH nor in pyenv")


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The last commit, as a git URL and as a wheel."""
    folder = tmp_path_factory.mktemp("sources")
    run("git", "-c", f"safe.directory={ROOT}/.git", "clone", "--quiet", ROOT, folder / "clone")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, folder / "clone")
    return {"wheel": next(folder.glob("*.whl")), "git": f"git+{(folder / 'clone').as_uri()}"}


def verify_a_trial(greenran, folder):
    drawn = (folder / "trial.csv").read_text()
    (folder / "daily.csv").write_text(
        drawn.replace("saving", "energy_kwh").replace(",on", ",45").replace(",off", ",50")
    )
    said = run(greenran, "trial", "verify", "trial.csv", "--energy", "daily.csv", "--report", "trial.html", cwd=folder)
    assert "10.0 %" in said


def switch_cells_over_o1(greenran, folder):
    nodes = "--nodes", "sim/nodes.yaml"
    with subprocess.Popen([greenran, "o1", "simulate", "city.json", "--dir", "sim"], cwd=folder) as simulator:
        try:
            wait_until((folder / "sim/nodes.yaml").exists, "the simulator")
            run(greenran, "o1", "discover", "city.json", *nodes, "-o", "sim/found.yaml", cwd=folder)
            run(greenran, "o1", "apply", "city.json", "plan.json", *nodes, "--state-dir", "state", cwd=folder)
            asleep = sum(not state.on for state in read_plan(folder / "plan.json").stations.values())
            assert re.search(rf"Switched off +{asleep} ", run(greenran, "o1", "status", *nodes, cwd=folder))
            run(greenran, "o1", "restore", *nodes, "--state-dir", "state", cwd=folder)
            assert "Switched off" not in run(greenran, "o1", "status", *nodes, cwd=folder)
            assert "MARKET" in run(greenran, "o1", "audit", "--state-dir", "state", cwd=folder)
        finally:
            simulator.send_signal(signal.SIGINT)


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_every_command_works_from_an_install(tmp_path, sources, version, source):
    run(find_python(version), "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", sources[source])
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    examples, greenran = packages / "topologies/examples", tmp_path / "venv/bin/greenran"
    assert len(list(packages.glob("dashboards/grafana/*.json"))) == len(list(ROOT.glob("dashboards/grafana/*.json")))
    traffic = examples / "city-traffic.csv"
    kpi, dump = examples / "kpi-export.csv", examples / "kpi-dump.xml"
    times = [line.partition(",")[0] for line in traffic.read_text().splitlines()[1:]]
    (tmp_path / "meters.csv").write_text("time,site,energy_kwh\n" + "".join(f"{time},MARKET,2.4\n" for time in times))
    for arguments in (
        ["doctor"],
        ["import", examples / "town-sites.csv", "--range-m", 1100, "-o", "town.json"],
        ["plan", examples / "town.yaml", "--algorithm", "milp", "--time-limit", 20],
        ["plan", "town.json", "--time-limit", 1, "-o", "plan.json", "--plot", "plan.png"],
        ["check", "town.json", "plan.json"],
        ["schedule", "town.json", "--traffic", examples / "town-traffic.csv", "--report", "report.html"],
        ["place", "relays", examples / "relays.yaml", "--plot", "relays.png"],
        ["place", "small-cells", examples / "small-cells.yaml"],
        ["d2d", examples / "d2d-cell.yaml"],
        ["--version"],
        ["generate", "city", "--stations", 60, "-o", "generated.json"],
        ["import", examples / "city-cells.csv", "--radio", "--traffic", traffic, "--explain", "-o", "city.json"],
        ["plan", "city.json", "--time-limit", 1, "-o", "plan.json", "--plot", "plan.png", "--geojson", "plan.geojson"],
        ["check", "city.json", "plan.json", "--why", "MARKET"],
        ["schedule", "city.json", "--traffic", traffic, "--report", "report.html", "--sleep-hours", "hours.csv"],
        ["calibrate", "city.json", "--traffic", traffic, "--energy", "meters.csv", "-o", "calibrated.json"],
        ["tradeoff", "generated.json", "--max-speed-loss", "0.1,0.3", "--plot", "curve.png"],
        ["compare", "--stations", 20, "--days", 2, "--seeds", 2, "-o", "compared"],
        ["import", kpi, "--counters", "--current", dump, "-o", "net.json"],
        ["export", "net.json", "--traffic", kpi, "--vendor", "nokia", "--current", dump, "-o", "change"],
        ["trial", "plan", "change", "--start", "2026-03-02", "--days", 14, "-o", "trial.csv"],
    ):
        run(greenran, *arguments, cwd=tmp_path)
    verify_a_trial(greenran, tmp_path)
    switch_cells_over_o1(greenran, tmp_path)
    with subprocess.Popen([greenran, "run", "--port", "0"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert "% saved" in server.stdout.readline()
            url = server.stdout.readline().split()[-1]
            assets = re.findall(r'(?:src|href)="/?((?:live|vendor)[^"]+)"', requests.get(url, timeout=30).text)
            assert assets
            assert all(requests.get(url + asset, timeout=30).ok for asset in assets)
            wait_until(lambda: requests.get(f"{url}api/v1/traffic", timeout=30).json()["received_packets"], "traffic")
            run(greenran, "replan", "--url", url)
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0
    shutil.rmtree(tmp_path / "venv")
