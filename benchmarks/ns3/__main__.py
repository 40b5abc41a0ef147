"""`python -m benchmarks.ns3`: the model's load and speeds beside ns-3's LTE. Needs g++ and libns3-dev."""

import argparse
import subprocess
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tables import print_head, print_row
from planner.arrays import Floats
from planner.formats.radio_scenario import RadioScenario
from planner.geometry import nearest
from planner.radio.model import RadioModel

_SOURCE = Path(__file__).with_name("downloads.cc")
_LIBRARIES = ("lte", "core", "network", "internet", "mobility", "spectrum", "propagation")
_MASTS_M = ((0, 0), (500, 0), (250, 433))
_FILE_MBIT = 4.0
_FILES_A_RUN = 150
_TWO_ANTENNAS = 1.5  # the model's gain over one
_SINR_EDGES_DB = (10, 15, 20, 25, 60)
_QUEUED_FILES = 20_000


class Case(NamedTuple):
    """`mbps` is offered to each cell. Handsets aggregate all the carriers."""

    cells: int
    layers: int
    carriers: int
    mbps: float

    @property
    def seconds(self) -> int:
        return round(_FILES_A_RUN * _FILE_MBIT / (self.cells * self.mbps))


CASES = [
    *(Case(1, 2, carriers, mbps) for carriers in (1, 2) for mbps in (8, 16, 24)),
    Case(3, 2, 1, 8),
    *(Case(1, 1, 1, mbps) for mbps in (8, 16)),
    Case(3, 1, 1, 6),
]


class Run(NamedTuple):
    """Each file's speed, and the mean load."""

    speeds_mbps: Floats
    load: float


def main() -> None:
    """Print Markdown tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="Each takes about three minutes.")
    parser.add_argument("--keep", type=Path, help="Keep ns-3's output in this folder, and use what is there.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        _compare_links(folder)
        by_seed = [[_simulate(folder, case, seed) for case in CASES] for seed in range(1, given.seeds + 1)]
    print_head(
        *("Cells", "Layers", "Carriers", "Mbit/s a cell", "Files"),
        *("Load: ns-3", "model", "ratio (range of seeds)"),
        *("Mean speed: ns-3", "model", "queue"),
        *("5th percentile: ns-3", "model", "queue"),
    )
    for case, runs in zip(CASES, zip(*by_seed, strict=True), strict=True):
        _compare(case, runs)


def _output(folder: Path, name: str, flags: dict[str, float]) -> dict[str, Floats]:
    """The figures of the simulator's lines, by each line's first word."""
    program, output = folder / "downloads", folder / f"{name}.txt"
    if not output.exists():
        if not program.exists():
            libraries = [f"-lns3-{library}" for library in _LIBRARIES]
            subprocess.run(["g++", "-O1", "-std=c++17", _SOURCE, "-o", program, *libraries], check=True)
        command = [str(program.absolute()), *(f"--{flag}={value}" for flag, value in flags.items())]
        output.write_bytes(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    lines = [line.split() for line in output.read_text().splitlines()]
    kinds = {line[0] for line in lines}
    return {kind: np.array([line[1:] for line in lines if line[0] == kind], float) for kind in kinds}


def _simulate(folder: Path, case: Case, seed: int) -> Run:
    flags = case._asdict() | {"seconds": case.seconds, "RngRun": seed}
    found = _output(folder, f"{'-'.join(map(str, case))}-seed{seed}", flags)
    return Run(found["speed"][:, 0], float(found["load"].mean()))


def _compare_links(folder: Path) -> None:
    """One handset has the cell to itself, so no queue and no interference take part."""
    print_head("Layers", *(f"Rate, ns-3 over model: SINR {low} to {high} dB" for low, high in pairwise(_SINR_EDGES_DB)))
    for layers in (2, 1):
        case = Case(1, layers, 1, 40)
        links = _output(folder, f"links-{layers}", case._asdict() | {"handsets": 1, "seconds": 40})["link"]
        model = RadioModel.from_scenario(_scenario(case))
        served = model.serve(model.everyone)[1][nearest(links[:, 1:], model.signals.points_m)]
        group = np.digitize(10 * np.log10(served["signal_mw"] / served["heard_mw"]), _SINR_EDGES_DB)
        ratios = links[:, 0] / served["peak_mbps"]
        print_row(layers, *(f"{ratios[group == k].mean():.2f}" for k in range(1, len(_SINR_EDGES_DB))))


def _compare(case: Case, runs: tuple[Run, ...]) -> None:
    """The model gets the traffic that really arrived, which a Poisson process makes differ from seed to seed."""
    model = RadioModel.from_scenario(_scenario(case))
    by_seed = [np.full(model.network.size, len(run.speeds_mbps) * _FILE_MBIT / case.seconds) for run in runs]
    demands_mbps = np.array(by_seed) / model.network.size
    ratios = [
        run.load / model.evaluate(model.everyone, mbps).load.mean()
        for run, mbps in zip(runs, demands_mbps, strict=True)
    ]
    state, served = model.serve(model.everyone, demands_mbps.mean(axis=0))
    load, their_load = state.load.mean(), np.mean([run.load for run in runs])
    peak_mbps = case.carriers * served["peak_mbps"].astype(float)
    theirs_mbps = np.concatenate([run.speeds_mbps for run in runs])
    queued_mbps = _shared_queue_mbps(peak_mbps * load / their_load, their_load)
    print_row(
        *case,
        len(theirs_mbps),
        *(f"{value:.2f}" for value in (their_load, load)),
        f"{their_load / load:.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        *(f"{mbps:.1f}" for mbps in (_mean_mbps(theirs_mbps), state.speed_mbps, _mean_mbps(queued_mbps))),
        *(f"{np.percentile(mbps, 5):.1f}" for mbps in (theirs_mbps, peak_mbps * (1 - load), queued_mbps)),
    )


def _scenario(case: Case) -> RadioScenario:
    """The network of downloads.cc, whose antennas send alike in all directions."""
    antenna = {"height_m": 25, "tilt_deg": 0, "tx_dbm": 46, "gain_dbi": 0, "vertical_beamwidth_deg": 360}
    common = {"antenna": antenna, "idle_w": 1, "efficiency": 1 if case.layers == 2 else 1 / _TWO_ANTENNAS}
    carriers = [f"c{k}" for k in range(case.carriers)]
    stations = [
        {"id": f"s{k}-{carrier}", "site": f"s{k}", "x_m": x_m, "y_m": y_m, "channels": [carrier], **common}
        for k, (x_m, y_m) in enumerate(_MASTS_M[: case.cells])
        for carrier in carriers
    ]
    channels = [{"id": carrier, "center_mhz": 1800, "bandwidth_mhz": 10} for carrier in carriers]
    radio = {"grid_m": 10, "area_m": 300, "aggregation": case.carriers}
    return RadioScenario.model_validate(
        {"version": 2, "slices": [], "channels": channels, "radio": radio, "stations": stations}
    )


def _mean_mbps(speeds_mbps: Floats) -> float:
    """Volume over time spent sending, for files of one size."""
    return float(1 / np.mean(1 / speeds_mbps))


def _shared_queue_mbps(peak_mbps: Floats, load: float) -> Floats:
    """Each file's speed if files arrive by chance at these peak rates, and those under way share the time equally."""
    rng = np.random.default_rng(0)
    alone_s = _FILE_MBIT / rng.choice(peak_mbps, _QUEUED_FILES)
    arrivals_s = np.cumsum(rng.exponential(alone_s.mean() / load, _QUEUED_FILES))
    took_s, now_s = np.zeros(_QUEUED_FILES), 0.0
    left_s: dict[int, float] = {}
    for file, arrival_s in enumerate([*arrivals_s, np.inf]):
        while left_s and now_s < arrival_s:
            first = min(left_s, key=left_s.__getitem__)
            each_s = min(left_s[first], (arrival_s - now_s) / len(left_s))
            now_s += each_s * len(left_s)
            left_s = {other: rest_s - each_s for other, rest_s in left_s.items()}
            if left_s[first] > 0:
                break
            took_s[first] = now_s - arrivals_s[first]
            del left_s[first]
        if file < _QUEUED_FILES:
            now_s, left_s[file] = arrival_s, alone_s[file]
    return _FILE_MBIT / took_s


if __name__ == "__main__":
    main()
