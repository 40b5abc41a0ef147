import pytest

from planner.errors import InputError
from topologies.emulation.layout import Layout
from topologies.emulation.own_topo import Part, read_topo


def parts_of(tmp_path, *lines):
    body = "".join(f"        {line}\n" for line in lines)
    (tmp_path / "mine.py").write_text(f"from mininet.topo import Topo\nclass Mine(Topo):\n    def build(self):\n{body}")
    return read_topo(Layout(["a", "b"], ["red", "blue"], 1.0, topo=f"{tmp_path / 'mine.py'}:Mine"))[1]


def test_a_host_in_a_cell_gets_one_of_its_ue_addresses(tmp_path):
    assert parts_of(tmp_path, "self.addHost('h1', slice='blue', cell='b')") == [Part("h1", 2, 1, {"h1": "10.2.0.127"})]


def test_a_topo_that_knows_nothing_of_greenran_stands_behind_the_first_server():
    _, parts = read_topo(Layout(["a"], ["red"], 1.0, topo="mininet.topo:LinearTopo"))
    assert parts == [Part("s1", 1, None, {"h1": "10.0.1.1", "h2": "10.0.1.2"})]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["self.addHost('h1', cell='z')"], "h1: unknown cell 'z'"),
        (["self.addSwitch('core')"], "core: the name is taken"),
        (["self.addHost('h1; true')"], "a name is up to 9 letters"),
        (["self.addLink(self.addSwitch('s1'), self.addSwitch('s2'))", "self.addLink('s1', 's2')"], "form a loop"),
        (["self.addLink(self.addSwitch('s1', cell='a'), self.addHost('h1', cell='b'))"], "only one of them"),
        (["1 / 0"], r"ZeroDivisionError.*mine.py, line 4"),
    ],
)
def test_a_topo_that_cannot_be_attached_is_refused_with_the_node(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        parts_of(tmp_path, *lines)
