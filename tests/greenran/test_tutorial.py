import re
import shlex
import shutil

import pytest

from tests.e2e.test_docs import ROOT, commands, promised_lines

PAGE = "docs/tutorial.md"
PARALLEL = ("schedule", "tradeoff")


@pytest.mark.integration
def test_the_operators_tutorial_prints_what_it_shows(greenran_in_process, tmp_path):
    printed = ""
    for program, *arguments in map(shlex.split, commands(PAGE).splitlines()):
        if program == "cp":
            for name in arguments[:-1]:
                shutil.copy(ROOT / name, tmp_path)
        elif program == "greenran":
            done = greenran_in_process(*arguments, *(("--workers", 1) if arguments[0] in PARALLEL else ()))
            assert done.returncode == 0, done.stderr
            printed += re.sub(" +", " ", done.stdout + done.stderr)
    assert [line for line in promised_lines(PAGE) if not re.search(line, printed)] == []
    assert "fitted to each cell" in (tmp_path / "week.html").read_text()
    assert (tmp_path / "change/rollback.xml").exists() and any((tmp_path / "change/trial").iterdir())
