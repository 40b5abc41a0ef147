from pathlib import Path

import pytest

from controller_apps.experiments.script import read_script
from greenran.commands.run import scenario_or_town
from planner.errors import InputError
from tests.controller_apps.networks import row

ROOT = Path(__file__).parents[3]
START = "version: 1\nevents:\n  - at_s: 1\n    crash: {station: a}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "  - at_s: 2\n    move:\n      users: 3\n      path:\n        - a\n        - bb\n",
            "line 10: move.path: unknown station 'bb'; did you mean 'b'?",
        ),
        ("  - at_s: 2\n    crash: {station: z}\n", "line 6: crash.station: unknown station 'z'"),
        ("  - crash: {station: b}\n    at_s: 30\n", "line 6: at_s: 30 s is not within the duration of 30 s"),
        ("  - at_s: 2\n    until_s: 31\n    crash: {station: b}\n", "line 6: until_s: 31 s is beyond the duration"),
        (
            "  - at_s: 2\n    flood:\n      slice: red\n      time: 3\n",
            "line 8: flood.time: unknown key; the keys here are slice, times",
        ),
        ("  - at: 2\n    crash: {station: b}\n", "line 5: at: unknown key; the keys here are at_s, until_s, crowd"),
        ("  - at_s: 2\n    flood: {slice: green, times: 3}\n", "line 6: flood.slice: unknown slice 'green'"),
        (
            "  - at_s: 2\n    policy:\n      slices:\n        red: {most: 3}\n",
            "line 8: policy.slices.red.most: unknown key",
        ),
        ("  - at_s: 2\n", "line 5: an event has exactly one of"),
        ("  - at_s: 2\n    until_s: 2\n    crash: {station: b}\n", "line 5: until_s must be after at_s"),
        ("  - at_s: -2\n    crash: {station: b}\n", "line 5: at_s: must be greater than or equal to 0"),
        ("  - at_s: 2\n    crowd: {station: b}\n", "line 6: crowd.users: missing"),
        ("seed: 3\n", "line 5: seed: unknown key"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "events.yaml").write_text(START + text)
    with pytest.raises(InputError) as refusal:
        read_script(tmp_path / "events.yaml", row(), 30)
    assert f"events.yaml: {message}" in str(refusal.value)


def test_the_flag_overrules_the_scripts_duration_which_else_follows_the_last_event(tmp_path):
    path = tmp_path / "events.yaml"
    path.write_text(START)
    assert read_script(path, row(), None).duration_s == 11
    path.write_text(START + "duration_s: 5\n")
    assert [read_script(path, row(), flag).duration_s for flag in (None, 7)] == [5, 7]


def test_the_shipped_scripts_fit_the_town_and_a_stored_one_still_opens():
    paths = [*(ROOT / "examples/scripts").glob("*.yaml"), ROOT / "tests/fixtures/script-1.yaml"]
    kinds = [{event.kind for event in read_script(path, scenario_or_town(None), None).events} for path in paths]
    assert len(paths) == 4
    assert set.union(*kinds[:3]) == kinds[3] == {"crowd", "move", "crash", "flood", "policy"}


def test_the_command_refuses_a_bad_script_before_it_starts_anything(greenran_in_process, tmp_path):
    (tmp_path / "events.yaml").write_text(START)
    done = greenran_in_process("run", "--script", "events.yaml", "--record", "out", "--state-dir", "state")
    assert (done.returncode, done.stderr) == (2, "greenran: events.yaml: line 4: crash.station: unknown station 'a'\n")
    assert [path.name for path in tmp_path.iterdir()] == ["events.yaml"]
