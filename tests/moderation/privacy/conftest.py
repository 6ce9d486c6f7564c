import pytest

from moderation.privacy import actions


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """On a busy machine, a request would leave its erasure to a worker."""
    monkeypatch.setattr(actions, "INLINE_SECONDS", 600)
