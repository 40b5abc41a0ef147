import os
import subprocess
import sys

import pytest

from planner.importers import columns


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Azimut (°)", "azimuth"),
        ("tx_ant_height", "height"),
        ("Antenna Height (AMSL)", "height_above_sea"),
        ("LNCEL name", "id"),
        ("bs_fc", "frequency"),
        ("Exploitant", "operator"),
        ("OnAirStatus", "status"),
    ],
)
def test_a_name_suits_its_role_in_any_spelling(name, role):
    assert columns.suits(name, role)
    assert columns.suits(name.upper().replace(" ", "_"), role)


@pytest.mark.parametrize("name", ["Antenna weight", "Antenna Height (AMSL)", "Ground height"])
def test_names_that_only_look_like_an_antennas_height_are_none(name):
    assert not columns.suits(name, "height")


def test_every_pattern_compiles_and_a_number_suits_no_role():
    assert not columns.suits("12.5", *columns.ROLES)


def with_own_names(folder, text):
    (folder / "names.toml").write_text(text)
    program = "from planner.importers.columns import ranked; print(ranked(('Height', 'H_MID'), 'height'))"
    environment = os.environ | {"GREENRAN_COLUMNS": str(folder / "names.toml")}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


def test_a_users_own_names_go_first_and_a_misspelt_role_is_refused(tmp_path):
    assert with_own_names(tmp_path, '[names]\nheight = ["h mid"]\n') == "(1, 0)\n"
    assert "names.toml: names: 'hight' is no role" in with_own_names(tmp_path, '[names]\nhight = ["h mid"]\n')
