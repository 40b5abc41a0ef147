import socket

from topologies.emulation import traffic


def test_a_packet_that_cannot_be_sent_is_lost(monkeypatch):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as closed:
        monkeypatch.setattr(traffic, "_open", lambda pid: closed)
    flow = traffic._SliceTraffic(1, 0, 0, cells=1)
    flow.rates = [5.0]
    list(flow.sending(elapsed_s=1.0, now=0.0))
    assert (flow.sent, flow.received, flow.lost) == (10, 0, 10)
