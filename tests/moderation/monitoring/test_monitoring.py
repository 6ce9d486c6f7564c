import json
import logging
import re
import uuid
from itertools import islice

import pytest
import yaml
from django.db import OperationalError
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families
from psycopg.errors import DiskFull

from moderation.cases.detection import batches
from moderation.common import heartbeats, logs, tasks
from moderation.common.api.errors import error_response
from moderation.integrations import actions
from moderation.integrations.models import Webhook
from moderation.operations.doctor import work as doctor
from moderation.privacy.expiry import expire
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Pending
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.connections import connect
from tests.support.installation import ROOT
from tests.support.privacy import later

TOKEN = "a-token-of-some-length"


@pytest.fixture
def scrape(db, settings):
    settings.METRICS_TOKEN = TOKEN

    def get():
        reply = Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"})
        return {
            (sample.name.removeprefix("upstander_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(reply.text)
            for sample in family.samples
        }

    return get


def test_metrics_need_the_token_and_none_is_the_default(db, settings):
    assert Client().get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = TOKEN
    for given in ("", "Bearer ", f"Bearer {TOKEN}x", "Bearer é"):
        assert Client().get("/metrics", headers={"Authorization": given}).status_code == 401


def test_metrics_follow_the_work(space, scrape):
    say(space, *(line("a", INSULT, at) for at in range(30)))
    ingest(space, [line("b", "hello", at) for at in range(3)])
    Pending.objects.filter(pk=Pending.objects.last().pk).update(failed=True)
    assert scrape()["last_expiry_timestamp_seconds", "harbour"] == 0
    expire(space)
    now = {name: value for (name, of), value in scrape().items() if of == "harbour"}
    assert (now["backlog_messages"], now["failed_messages"], now["open_cases"]) == (2, 1, 1)
    assert now["scored_messages_per_second"] == 0.5
    assert now["last_expiry_timestamp_seconds"] > space.created_at.timestamp()
    with later(minutes=10):
        assert scrape()["backlog_age_seconds", "harbour"] >= 600
        assert scrape()["scored_messages_per_second", "harbour"] == 0
        batches.score_batch(space)
        assert scrape()["backlog_age_seconds", "harbour"] == 0


def test_webhook_lag_counts_what_is_not_paused(admin, scrape):
    webhook = actions.add_webhook(admin, "platform", "https://platform.example/hook")
    actions.send_test(admin, webhook.pk)
    with later(minutes=10):
        assert scrape()["webhook_lag_seconds", "harbour"] >= 600
        Webhook.objects.update(paused=True)
        assert scrape()["webhook_lag_seconds", "harbour"] == 0


def test_the_sample_alerts_use_metrics_that_exist(space, scrape):
    connect(space, "matrix", {})
    [group] = yaml.safe_load((ROOT / "docker" / "alerts.yml").read_text())["groups"]
    used = {
        name for rule in group["rules"] for name in re.findall(r"upstander_(\w+)", rule["expr"])
    }
    assert set() < used <= {name for name, *_ in scrape()}


@pytest.fixture
def own_heartbeats(monkeypatch):
    """Other tests share the broker."""
    for name in ("SCHEDULED", "SCORING", "BULK", "DISK_FULL"):
        monkeypatch.setattr(heartbeats, name, heartbeats.Heartbeat(uuid.uuid4().hex, 60))


def test_ready_takes_every_part_and_healthy_only_the_database(admin, monkeypatch, own_heartbeats):
    probe, browser = Client(headers={"Host": "10.1.2.3:8000"}), signed_in(admin)

    def status_page():
        return browser.get(url(admin.space, "status")).text

    for pulse, notice in [
        (heartbeats.SCHEDULED, "No worker has reported"),
        (heartbeats.SCORING, "No worker has reported"),
        (heartbeats.BULK, "The bulk worker has finished nothing"),
    ]:
        assert probe.get("/readyz").status_code == 503
        assert notice in status_page()
        pulse.beat()
    assert probe.get("/readyz").status_code == 200
    assert "tag bad" not in status_page()

    full = OperationalError()
    full.__cause__ = DiskFull()
    assert error_response(full, None).status_code == 503
    assert "disk full" in dict(islice(doctor.examine(), 2))["database"].text
    reply = probe.get("/readyz")
    assert (reply.status_code, reply.json()["disk"]) == (503, False)
    assert "disk is full" in status_page()

    def away(*_):
        raise ConnectionError

    monkeypatch.setattr(heartbeats.Heartbeat, "is_alive", away)
    reply = probe.get("/readyz")
    assert (reply.status_code, reply.json()["broker"]) == (503, False)
    assert probe.get("/healthz").status_code == 200
    assert "The broker does not answer" in status_page()


def test_a_task_that_fails_is_no_sign_of_life(db, monkeypatch, settings, tmp_path):
    settings.PULSE_FILE = file = tmp_path / "pulse"
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "connection", None)
        assert tasks.worker_heartbeat.apply().failed()
    assert not file.exists()
    tasks.worker_heartbeat.apply()
    assert file.exists()


def test_a_request_is_logged_by_its_id_and_route_alone(db, caplog, monkeypatch, settings):
    monkeypatch.setenv("UPSTANDER_LOG_FORMAT", "json")
    caplog.handler.setFormatter(logs.DiscreetFormatter())
    theirs = {"X-Request-ID": "0123456789abcdef"}
    with caplog.at_level(logging.INFO, "upstander.requests"):
        reply = Client().get("/join/a-token?key=secret", headers=theirs)
    entry = json.loads(caplog.text.splitlines()[0])
    assert entry["request_id"] == reply["X-Request-ID"] != theirs["X-Request-ID"]
    assert (entry["message"], entry["status_code"]) == ("GET join/<str:token>", reply.status_code)
    assert not re.search("a-token|secret", caplog.text)
    settings.TRUSTED_PROXIES = 1
    assert Client().get("/healthz", headers=theirs)["X-Request-ID"] == theirs["X-Request-ID"]
    assert Client().get("/healthz", headers={"X-Request-ID": "Ann"})["X-Request-ID"] != "Ann"
