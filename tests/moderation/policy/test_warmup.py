import pytest
from django.db import OperationalError

from moderation.policy import changes, queries, warmup
from scoring import Term
from scoring.text.pipeline import pipeline
from tests.support.policies import publish


@pytest.fixture(autouse=True)
def in_a_test(monkeypatch):
    monkeypatch.setattr(warmup.gc, "freeze", lambda: None)
    monkeypatch.setattr(warmup.connection, "close", lambda: None)


def test_a_spaces_own_lexicon_is_loaded_before_its_first_request(api, admin):
    api.get("/api/v1/status")
    publish(admin, changes.set_term(Term("barnacle brain")))
    warmup.warm_up()
    loaded = pipeline.cache_info().misses, queries._load.cache_info().misses
    assert api.post("/api/v1/score", {"text": "you are a barnacle brain"}).json()["flagged"]
    assert (pipeline.cache_info().misses, queries._load.cache_info().misses) == loaded


def test_the_server_starts_though_the_database_is_away(monkeypatch, caplog):
    def away():
        raise OperationalError

    monkeypatch.setattr(warmup, "_busiest", away)
    warmup.warm_up()
    assert caplog.messages == ["The detector was not loaded ahead"]
