"""Hosts of your own in the town: two phones in the campus's cell, and a cache behind their MVNO's server.

sudo greenran run --topo examples/campus.py:Campus
"""

from mininet.topo import Topo


class Campus(Topo):
    def build(self):
        lecture_hall = self.addSwitch("s1", slice="bolt", cell="campus")
        for phone in ("alice", "bob"):
            self.addLink(self.addHost(phone), lecture_hall)
        self.addHost("cache", slice="bolt")
