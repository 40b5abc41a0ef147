from planner.parallel.experiments import Sweep


def trial(size, seed):
    return {"ours": {"power_w": 7 * size}}


def test_one_figure_is_made_as_a_pdf(greenran_in_process, tmp_path, monkeypatch):
    sweeps = [Sweep(name, name, "size", "Size", (1, 2), trial, {"power_w": "W"}) for name in ("first", "second")]
    monkeypatch.setattr("topologies.experiments.relays.relay_sweeps", lambda: sweeps)
    done = greenran_in_process("reproduce", "relays", "--figure", 2, "--format", "pdf", "--workers", 1, "--out", "out")
    assert done.stdout.split() == ["second:", "W", "size", "ours", "1", "7", "2", "14"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["second-runs.csv", "second.csv", "second.pdf"]
    assert (tmp_path / "out/second.pdf").read_bytes().startswith(b"%PDF")


def test_an_unknown_figure_is_refused_with_the_known_ones(greenran_in_process):
    done = greenran_in_process("reproduce", "relays", "--figure", "relays")
    assert done.returncode == 2 and "unknown figure 'relays'; there are relays-3km, relays-5km" in done.stderr
