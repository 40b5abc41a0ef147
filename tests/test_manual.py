import re
from importlib import import_module
from pathlib import Path

import pytest

from planner import Plan, Scenario, SolveOptions, read_scenario, solve, verify_plan
from planner.formats.yaml_reader import parse_yaml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def test_the_example_plan_holds_in_the_example_scenario():
    scenario = Scenario.model_validate(parse_yaml(blocks("formats.md", "yaml")[0]))
    assert verify_plan(scenario, Plan.model_validate_json(blocks("formats.md", "json")[0])) == []


def test_the_radio_examples_give_plans_that_save():
    plan = solve(Scenario.model_validate(parse_yaml(blocks("formats.md", "yaml")[1])), SolveOptions(effort=20))
    assert list(plan.awake()) == ["mill-800"]
    names = {}
    exec(blocks("python-api.md", "python")[1], names)
    assert len(names["plan"].awake()) == 59 and names["plan"].power_w == names["state"].power_w


def test_the_python_example_runs_and_every_public_name_is_listed():
    names = {}
    exec(blocks("python-api.md", "python")[0], names)
    assert names["after"].status != "overloaded"
    page = (ROOT / "docs/python-api.md").read_text()
    for package in re.findall(r"^\| `([\w.]+)` \|", page, re.M):
        assert [name for name in import_module(package).__all__ if f"`{name}`" not in page] == []


def test_the_example_algorithm_saves_on_the_bundled_town(tmp_path):
    (tmp_path / "mine.py").write_text(blocks("apps.md", "python")[1])
    town = read_scenario(ROOT / "topologies/examples/town.yaml")
    plan = solve(town, SolveOptions(algorithm=f"{tmp_path}/mine.py:plan"))
    assert plan.status == "feasible" and len(plan.awake()) < len(town.stations) / 2


@pytest.mark.parametrize("page", ["architecture.md", "extending.md"])
def test_every_file_and_folder_that_a_contributor_is_sent_to_exists(page):
    paths = set(re.findall(r"`([\w/]+/(?:\w+\.\w+)?)`", (ROOT / "docs" / page).read_text()))
    paths.discard("planner/radio/limits/carriers.py")  # the reader writes it
    folders = (ROOT, ROOT / "planner", ROOT / "controller_apps")
    assert paths and [path for path in paths if not any((folder / path).exists() for folder in folders)] == []


def test_every_file_in_the_table_of_algorithms_exists():
    files = re.findall(
        r"`((?:relays|small_cells|d2d|consolidation)/[\w/]+\.py)`", (ROOT / "docs/consolidation.md").read_text()
    )
    assert files and [name for name in files if not (ROOT / "planner" / name).exists()] == []
