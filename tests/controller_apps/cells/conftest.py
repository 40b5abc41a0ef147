import pytest

from controller_apps.o1.netconf import session


@pytest.fixture(autouse=True)
def no_pause_after_hello(monkeypatch):
    """Only netconfd needs it."""
    monkeypatch.setattr(session, "AFTER_HELLO_S", 0)
