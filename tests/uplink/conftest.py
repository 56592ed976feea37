import pytest


@pytest.fixture
def impatient(monkeypatch):
    """Failures are noticed, and retried, sooner than on a device."""
    monkeypatch.setattr("edge.uplink.publisher.PATIENCE_S", 0.4)
    monkeypatch.setattr("edge.uplink.link.LAST_RETRY_S", 0.25)
    monkeypatch.setattr("edge.uplink.session.DENIED_RETRY_S", 0.1)
    monkeypatch.setattr("edge.uplink.session.ECHO_TIMEOUT_S", 1.0)
    monkeypatch.setattr("edge.uplink.store.RETRY_S", 0.1)
    monkeypatch.setattr("edge.runtime.service.settings_keeper.RETRY_S", 0.1)
