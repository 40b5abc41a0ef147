"""The part of `greenran run --o1` that outlives the control loop: however that ends, our cells are woken."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from controller_apps.cells.audit import Cause
from controller_apps.cells.closed_loop.consent import Mode
from controller_apps.cells.network import LoopClock, SupervisedNetwork
from controller_apps.o1.connecting import open_nodes, open_switcher
from controller_apps.o1.nodes import read_nodes
from controller_apps.settings import Settings
from greenran.output import say
from planner.errors import InputError, VerificationError, quoted
from planner.formats.radio_scenario import RadioScenario

# Counters come every few minutes, and a wake is seen on the node, so these differ from an emulation's.
DEFAULT_SETTINGS = {"poll_s": 30.0, "period_s": 900.0, "min_awake_s": 1800.0, "min_asleep_s": 0.0, "wake_delay_s": 0.0}
_SETTING_OF_FLAG = {
    "poll": "poll_s",
    "period": "period_s",
    "min_awake": "min_awake_s",
    "min_asleep": "min_asleep_s",
    "wake_delay": "wake_delay_s",
}
_LEAST_POLL_S = 1.5  # of real time
_LONGEST_POLL_S = 450.0  # half a reporting period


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
        least_s = min(_LEAST_POLL_S * simulator.speed, _LONGEST_POLL_S) if simulator else 0.0
        defaults: dict[str, Any] = DEFAULT_SETTINGS | {"poll_s": max(DEFAULT_SETTINGS["poll_s"], least_s)}
        unset = (setting for flag, setting in _SETTING_OF_FLAG.items() if flag not in given)
        return replace(settings, **{setting: defaults[setting] for setting in unset})

    @contextmanager
    def connected(
        self, state_dir: Path, settings: Settings
    ) -> Iterator[tuple[SupervisedNetwork, LoopClock, dict[str, str]]]:
        """The network, its clock, and the lines to announce. Raises `VerificationError` if a cell stays asleep."""
        stations = {station.id for station in self.scenario.stations}
        with (
            open_nodes(self.nodes_file, stations) as (nodes, driver),
            open_switcher(nodes, driver, state_dir) as switcher,
        ):
            kind = "nodes of the SIMULATOR" if nodes.simulator else "nodes"
            lines = {"O1": f"{len(nodes.nodes):,} {kind}, in the mode {self.mode}"}
            if switcher.journal.paused_by():
                lines["Paused"] = "no cell sleeps until you resume, on the page"
            try:
                network = SupervisedNetwork(self.scenario, switcher, self.pm_dir, self.mode, settings.hysteresis)
                yield network, LoopClock(switcher.clock, nodes.limits.timezone), lines
            finally:
                switcher.journal.seal()
                ours, failures = switcher.restore(Cause("controller", "it is stopping"))
                if ours:
                    say(
                        f"Woke {len(ours) - len(failures):,} of the {len(ours):,} cells that greenran had put to sleep."
                    )
        if failures:
            first = min(failures)
            command = f"greenran o1 restore --nodes {self.nodes_file} --state-dir {state_dir}"
            raise VerificationError(f"station {quoted(first)}: {failures[first]}. Try again with: {command}")
