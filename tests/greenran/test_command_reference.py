import re

import typer

from greenran.cli import app
from scripts.command_reference import PAGE, leaves, page, rows_of


def test_the_manuals_page_of_commands_is_current():
    assert PAGE.read_text() == page(), "run `make docs`"


def test_a_commands_section_and_the_groups_that_it_links_to_hold_its_flags_and_no_others():
    _, *parts = re.split(r"^##+ (.*)\n", PAGE.read_text(), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for name, command in leaves(typer.main.get_command(app), "greenran"):
        linked = re.findall(r"\[([^]]+)\]\(#", sections[name])
        text = "".join(sections[title] for title in (name, *linked))
        listed = re.findall(r"^\| (`.*?`) \| (.*) \|$", text, re.M)
        assert sorted(listed) == sorted(rows_of(command)), name
