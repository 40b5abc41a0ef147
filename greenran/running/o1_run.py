"""The part of `greenran run --o1` that outlives the control loop: however that ends, our cells are woken."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from controller_apps.cells.closed_loop.consent import Mode
from controller_apps.cells.journal import Cause
from controller_apps.cells.network import LoopClock, O1Network
from controller_apps.o1.connecting import open_nodes, open_southbound
from controller_apps.o1.nodes import read_nodes
from controller_apps.settings import Settings
from greenran.output import say
from planner.errors import InputError, VerificationError, quoted
from planner.formats.radio_scenario import RadioScenario

# Counters come every few minutes, and a wake is seen on the node, so these differ from an emulation's.
DEFAULT_SETTINGS = {"poll_s": 30.0, "period_s": 900.0, "min_awake_s": 1800.0, "min_asleep_s": 0.0, "wake_delay_s": 0.0}
_LEAST_POLL_S = 1.5  # of real time


@dataclass(frozen=True)
class O1Run:
    """What `--o1`, `--pm-dir` and `--mode` say."""

    scenario: RadioScenario
    nodes_file: Path
    pm_dir: Path
    mode: Mode

    def __post_init__(self) -> None:
        if not self.pm_dir.is_dir():
            raise InputError("must be the folder that the performance files arrive in", source=str(self.pm_dir))
        if not self.scenario.slices:
            raise InputError("needs at least one slice, to which the measured traffic belongs", "slices")

    @property
    def default_state_dir(self) -> Path:
        """Never a temporary folder: the record of sleeping cells must outlast a crash."""
        return self.nodes_file.with_suffix(".state")

    def with_defaults(self, settings: Settings, given: Collection[str]) -> Settings:
        """O1's times, where no flag was `given`. They are the network's seconds; a fast simulator is polled less."""
        simulator = read_nodes(self.nodes_file).simulator
        least_s = min(_LEAST_POLL_S * simulator.speed, 450.0) if simulator else 0.0
        defaults: dict[str, Any] = DEFAULT_SETTINGS | {"poll_s": max(DEFAULT_SETTINGS["poll_s"], least_s)}
        return replace(settings, **{key: value for key, value in defaults.items() if key[:-2] not in given})

    @contextmanager
    def connected(self, state_dir: Path, settings: Settings) -> Iterator[tuple[O1Network, LoopClock, dict[str, str]]]:
        """The network, its clock, and the lines to announce. Raises `VerificationError` if a cell stays asleep."""
        stations = {station.id for station in self.scenario.stations}
        with (
            open_nodes(self.nodes_file, stations) as (nodes, sessions),
            open_southbound(nodes, sessions, state_dir) as southbound,
        ):
            kind = "nodes of the SIMULATOR" if nodes.simulator else "nodes"
            lines = {"O1": f"{len(nodes.nodes):,} {kind}, in the mode {self.mode}"}
            if southbound.journal.paused_by():
                lines["Paused"] = "no cell sleeps until you resume, on the page"
            try:
                network = O1Network(self.scenario, nodes, southbound, self.pm_dir, self.mode, settings.hysteresis)
                yield network, LoopClock(southbound.clock, nodes.limits.timezone), lines
            finally:
                southbound.journal.seal()
                ours, failures = southbound.restore(Cause("controller", "it is stopping"))
                if ours:
                    say(
                        f"Woke {len(ours) - len(failures):,} of the {len(ours):,} cells that greenran had put to sleep."
                    )
        if failures:
            first, command = min(failures), f"greenran o1 restore --nodes {self.nodes_file} --state-dir {state_dir}"
            raise VerificationError(f"station {quoted(first)}: {failures[first]}. Try again with: {command}")
