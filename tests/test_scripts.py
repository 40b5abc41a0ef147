"""The shell scripts, against stand-ins for the system's programs that record how they were called."""

import re
import subprocess
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[1] / "scripts"
APT_GET = """
[ "$1" = install ] || exit 0
usr/sbin/policy-rc.d && echo "services were started" >>calls
for unit in prometheus.service uuidd.socket getty.service; do
    ln -sf "/lib/systemd/system/$unit" etc/systemd/system/multi-user.target.wants/
    echo "Created symlink for $unit" >&2
done
ln -sf ../init.d/uuidd etc/rc2.d/S01uuidd
case $* in *broken*) echo "E: broken" >&2; exit 100 ;; esac
"""
WANTED = "etc/systemd/system/multi-user.target.wants"
STAND_INS = {
    "id": 'echo "$UID_SHOWN"',
    "sudo": 'echo "sudo $*" >>calls',
    "apt-get": APT_GET,
    "dpkg": 'case $2 in *getty*) echo "systemd: $2" ;; *) exit 1 ;; esac',
    "systemctl": "true",
    "update-rc.d": 'echo "update-rc.d $*" >>calls; rm etc/rc2.d/S??"$1"',
}


@pytest.fixture
def script(tmp_path):
    for folder in ("usr/sbin", "etc/rc2.d", WANTED):
        (tmp_path / folder).mkdir(parents=True)
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "calls").touch()

    def run(name, *arguments, uid=0, **variables):
        variables |= {"PATH": f"{tmp_path}:.:/usr/bin:/bin", "DPKG_ROOT": str(tmp_path), "UID_SHOWN": str(uid)}
        done = subprocess.run([SCRIPTS / name, *arguments], cwd=tmp_path, env=variables, capture_output=True, text=True)
        return done, (tmp_path / "calls").read_text().splitlines()

    return run


@pytest.mark.parametrize("package", ["openvswitch-switch", "broken"])
@pytest.mark.parametrize("had", [[], ["prometheus.service"]])
def test_no_service_that_the_installation_brought_is_started_or_left_enabled(script, tmp_path, package, had):
    for unit in had:
        (tmp_path / WANTED / unit).symlink_to(f"/lib/systemd/system/{unit}")
    done, calls = script("system-packages", f"no-such-program={package}")
    assert sorted(link.name for link in (tmp_path / WANTED).iterdir()) == ["getty.service", *had]
    assert calls == ["update-rc.d uuidd disable"]
    assert not (tmp_path / "usr/sbin/policy-rc.d").exists()
    if package == "broken":
        assert done.returncode == 2 and "E: broken" in done.stderr
    else:
        assert done.returncode == 0 and "symlink" not in done.stderr


def test_sudo_is_asked_only_for_what_the_user_lacks(script):
    _, [call] = script("system-packages", "dpkg=on-the-users-path", "no-such-program=missing", uid=1000)
    assert call.split()[2:] == ["no-such-program=missing"]


def test_root_keeps_the_users_folders_and_settings_and_no_secret_is_on_the_command_line(script, tmp_path):
    _, [call] = script("as-root", "greenran", "run", uid=1000, GF_LOG_LEVEL="debug", GREENRAN_TOKEN="secret", OTHER="1")
    _, kept, _, path, *command = call.split()
    assert set(kept.partition("=")[2].split(",")) == {"PYTHONDONTWRITEBYTECODE", "GF_LOG_LEVEL", "GREENRAN_TOKEN"}
    folders = path.partition("=")[2].split(":")
    assert folders.index("/usr/sbin") < folders.index(str(tmp_path)) and "." not in folders
    assert command == ["greenran", "run"] and "secret" not in call


def test_benchmarks_do_not_import_tests():
    files = (SCRIPTS.parent / "benchmarks").rglob("*.py")
    assert [file.name for file in files if re.search(r"^\s*(from|import) tests\b", file.read_text(), re.M)] == []
