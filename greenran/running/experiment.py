"""An experiment from the command line: checked before anything starts, then played, plotted and summed up."""

import threading
from concurrent.futures import Future
from dataclasses import asdict
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from controller_apps.clock import Clock
from controller_apps.experiments.record import PLOTS, Recording, prepare_folder
from controller_apps.experiments.script import MAX_DURATION_S, Script, read_script
from controller_apps.experiments.timeline import Timeline
from greenran.flags.declaring import in_range
from greenran.flags.experiment import ExperimentFlags
from greenran.output import say, show_table
from planner.formats.scenario import Scenario

if TYPE_CHECKING:
    from controller_apps.controller import Controller


class PreparedExperiment:
    """Raises `InputError` for a script, a duration or a folder that cannot be used."""

    def __init__(self, flags: ExperimentFlags, scenario: Scenario) -> None:
        self._flags = flags
        self._name = scenario.name
        duration_s = in_range(flags.duration_s, "--duration", 1, MAX_DURATION_S)
        if flags.script:
            self._script = read_script(flags.script, scenario, duration_s)
        else:
            self._script = Script(events=(), duration_s=duration_s or MAX_DURATION_S)
        self._timeline = Timeline(self._script, scenario, flags.seed)
        self._recording = Recording(flags.record)
        if flags.record:
            prepare_folder(flags.record)

    @property
    def needs_our_traffic(self) -> bool:
        """Whether it does more than change the policy."""
        return any(not event.policy for event in self._script.events)

    def start(self, controller: "Controller", stop: threading.Event) -> Future[None]:
        """It is done when the time is up by the machine's clock, or soon after `stop` is set."""
        from controller_apps.experiments.runner import Experiment

        self._settings = asdict(controller.settings)
        experiment = Experiment(self._timeline, self._recording, controller.network, controller.emulation, Clock())
        return controller.submit(lambda saver: experiment.run(saver, stop.is_set))

    def report(self) -> None:
        """Print the summary, and finish the record of however much was played."""
        recording = self._recording
        folder = self._flags.record
        script = self._flags.script
        recording.close()
        if not recording.network:
            return
        _show(recording.summary())
        if not folder:
            return
        from dashboards.recording_figure import save_recording_figure

        recording.write_summary(
            {
                "greenran": version("greenran"),
                "scenario": self._name,
                "seed": self._flags.seed,
                "script": self._script.model_dump(exclude_unset=True),
                "settings": self._settings,
            }
        )
        title = f"{self._name or 'A network'}: {script.name}, seed {self._flags.seed}" if script else self._name
        paths = [folder / name for name in PLOTS]
        save_recording_figure(title, recording.network, recording.slices, recording.script_events, paths)
        say(f"Wrote the tables and the plot to {folder}")


def _show(summary: dict[str, Any]) -> None:
    power_w = summary["mean_power_w"]
    baseline_w = summary["mean_baseline_w"]
    saved = 1 - power_w / baseline_w if baseline_w else 0.0
    print(
        f"In {summary['seconds']} s: {power_w:,.0f} W on average against {baseline_w:,.0f} W with all awake"
        f" ({100 * saved:.1f} % saved), {summary['mean_stations_awake']:.1f} stations awake,"
        f" {summary['handovers']:,} handovers"
    )
    if speed_mbps := summary["mean_speed_mbps"]:
        all_awake_mbps = summary["mean_baseline_speed_mbps"]
        print(f"Users' modelled speed: {speed_mbps:,.1f} Mbit/s, against {all_awake_mbps:,.1f} with all awake")
    rows = [
        (
            name,
            f"{figures['offered_mbps']:,.1f}",
            f"{figures['throughput_mbps']:,.1f}",
            f"{100 * figures['loss_share']:.2f}",
            "-" if figures["delay_ms"] is None else f"{figures['delay_ms']:.2f}",
            figures["source"],
        )
        for name, figures in summary["slices"].items()
    ]
    show_table(rows, ("slice", "offered Mbit/s", "throughput Mbit/s", "loss %", "delay ms", "from"))
