import runpy

import moderation.config.settings


def test_with_no_address_set_no_server_of_the_machine_is_reached(monkeypatch):
    monkeypatch.delenv("DATABASE_URL")
    monkeypatch.delenv("BROKER_URL")
    settings = runpy.run_path(moderation.config.settings.__file__)
    assert settings["DATABASES"]["default"]["HOST"] == "/DATABASE_URL-is-not-set"
    assert settings["CELERY_BROKER_URL"] == "redis+socket:///BROKER_URL-is-not-set"
