"""Every command, flag, route, field, metric and Python name of each release is still there, and is called as it was."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.releases.interface import describe

RELEASES = {
    path.stem.removeprefix("interface-"): json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "fixtures").glob("interface-*.json"))
}


@pytest.fixture(scope="module")
def today():
    return describe()


def promised(kind):
    return [(name, words.split()) for release in RELEASES.values() for name, words in release.get(kind, {}).items()]


def takes_old_calls(old, new):
    """Whether every call that the `old` parameters took still works. Both are as `describe` gives them."""

    def positional(words):
        return [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]

    def required(words):
        return {word for word in words if word != "*" and not word.endswith("=")}

    same_order = positional(new)[: len(positional(old))] == positional(old)
    same_names = {word.rstrip("=") for word in old} - {"*"} <= {word.rstrip("=") for word in new}
    return same_order and same_names and required(new) <= required(old)


@pytest.mark.parametrize("kind", ["commands", "routes", "fields", "names", "members", "choices"])
def test_nothing_that_was_released_is_gone(today, kind):
    assert [name for name, _ in promised(kind) if name not in today[kind]] == []
    lost = [(name, list(Counter(words) - Counter(today[kind][name]))) for name, words in promised(kind)]
    assert [(name, words) for name, words in lost if words] == []


def test_metrics_keep_their_types_and_labels(today):
    assert [name for name, words in promised("metrics") if set(today["metrics"].get(name, ())) != set(words)] == []


def test_functions_take_the_calls_that_they_took(today):
    now = today["signatures"]
    assert [name for name, _ in promised("signatures") if name not in now] == []
    assert [(name, old, now[name]) for name, old in promised("signatures") if not takes_old_calls(old, now[name])] == []


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ("a b= * c=", True),
        ("a= b= d= * c= e=", True),
        ("a b= c=", True),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("a b= * c= d", False),
        ("a b=", False),
    ],
)
def test_a_signature_may_only_grow_at_its_end(new, works):
    assert takes_old_calls(["a", "b=", "*", "c="], new.split()) == works
