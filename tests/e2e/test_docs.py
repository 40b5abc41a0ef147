"""The commands in the docs, word for word, in a network namespace of their own so that port 8080 is free."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TUTORIAL = "docs/tutorial-mininet.md"
BIN = Path(sys.executable).parent
# `make run` stays in the foreground, so the commands after it go into a second terminal.
PRELUDE = """
set -euxm
ip link set lo up
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
second_terminal() {
    server=$!
    trap 'kill -INT -- -$server; wait $server || true' EXIT
    until grep -q Ctrl-C run.log; do kill -0 $server; sleep 0.2; done
}
"""


def commands(*pages):
    text = "".join(block for page in pages for block in re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.S))
    text = re.sub(r"^make test.*\n", "", text, flags=re.M)  # it is what runs this
    return re.sub(r"^(make run[^#\n]*).*", r"touch run.log; \1 >run.log & second_terminal", text, count=1, flags=re.M)


def promised_lines(page):
    """The lines of the page's `text` blocks as patterns. Figures may vary, and `...` stands for any text."""
    for line in "".join(re.findall(r"```text\n(.*?)```", (ROOT / page).read_text(), re.S)).splitlines():
        pattern = re.escape(" ".join(line.split())).replace(r"\.\.\.", ".*")
        yield re.sub(r"(?<![\w-])\d[\d,]*(\\\.\d+)?(?![\d%])", r"[\\d,.]+", pattern)


@pytest.mark.parametrize("pages", [("docs/http.md",), ("docs/tutorial-radio.md",), ("README.md",), (TUTORIAL,)])
def test_the_commands_in_the_docs_work(tmp_path, pages):
    for name in ("Makefile", "pyproject.toml", "scripts", "topologies", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / ".venv").mkdir()
    for name in ("bin", "lib", "pyvenv.cfg"):
        (tmp_path / ".venv" / name).symlink_to(BIN.parent / name)
    (tmp_path / ".venv/.installed").touch()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "ARGS"))}
    done = subprocess.run(
        [
            "unshare",
            "--net",
            "--pid",
            "--fork",
            "--mount-proc",
            "--kill-child",
            "bash",
            "-c",
            PRELUDE + commands(*pages),
        ],
        cwd=tmp_path,
        env={**inherited, "PATH": f"{BIN}:{os.environ['PATH']}:/usr/sbin"},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    assert "% saved" in (tmp_path / "run.log").read_text()
    printed = re.sub(" +", " ", (tmp_path / "run.log").read_text() + done.stdout + done.stderr)
    for page in (page for page in pages if "tutorial" in page):
        assert [line for line in promised_lines(page) if not re.search(line, printed)] == [], printed
