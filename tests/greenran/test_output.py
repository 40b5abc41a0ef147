import time
from unittest.mock import Mock

from greenran.output import progress_bar


def lines_for(seconds, monkeypatch, capsys):
    clock = Mock(return_value=0)
    monkeypatch.setattr(time, "monotonic", clock)
    with progress_bar("Scheduling") as report:
        for second in range(seconds + 1):
            clock.return_value = second
            report(second, seconds)
    return capsys.readouterr().err.splitlines()


def test_off_a_terminal_short_work_prints_no_progress_and_long_work_little(monkeypatch, capsys):
    assert lines_for(15, monkeypatch, capsys) == []
    assert lines_for(120, monkeypatch, capsys) == [
        "Scheduling: 20 of 120 after 20 s",
        "Scheduling: 60 of 120 after 60 s",
    ]
    assert len(lines_for(3600, monkeypatch, capsys)) == 9
