"""Each check on its own. tests/moderation/launcher runs the command on a live installation."""

import base64
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from moderation.common import heartbeats, tasks
from moderation.operations.doctor import Level, outside, storage, work
from tests.support.installation import free_port
from tests.support.servers.outside import Mailbox, self_signed


def told(findings, level=Level.FAULT):
    findings = list(findings)
    assert all(bool(each.fix) == (each.level is not Level.FINE) for each in findings)
    return " ".join(f"{each.text} {each.fix}" for each in findings if each.level is level)


def test_with_nothing_set_up_it_says_so_and_makes_nothing(installation):
    done = installation.run("doctor", check=False)
    assert done.returncode == 1
    assert "needs the master key" in done.stdout
    assert "Fix: Run `upstander serve`" in done.stdout
    assert not installation.data.exists()


def test_servers_that_are_away_are_faults_and_their_passwords_are_not_shown(installation, tmp_path):
    done = installation.run(
        "doctor",
        check=False,
        DATABASE_URL=f"postgresql://me:hunter2@/upstander?host={tmp_path}",
        BROKER_URL=f"redis://:hunter2@127.0.0.1:{free_port()}",
        UPSTANDER_MASTER_KEY=os.environ["UPSTANDER_MASTER_KEY"],
    )
    assert "correct DATABASE_URL" in done.stdout
    assert "correct BROKER_URL" in done.stdout
    assert "hunter2" not in done.stdout
    assert done.stderr == "upstander: Found 2 faults.\n"


def test_a_wrong_or_exposed_key(space, settings, tmp_path):
    assert told(storage.key("", with_database=True)) == ""
    (file := tmp_path / "key").write_text(settings.MASTER_KEY)
    file.chmod(0o644)
    settings.MASTER_KEY_FILE = str(file)
    assert "chmod 600" in told(storage.key("", with_database=True))
    settings.MASTER_KEY_FILE = ""
    settings.MASTER_KEY = base64.urlsafe_b64encode(os.urandom(32)).decode()
    assert "not the one" in told(storage.key("", with_database=True))


def test_a_database_that_is_behind_or_could_lose_messages(space):
    assert told(storage.database()) == ""
    MigrationRecorder(connection).migration_qs.filter(app="sessions").delete()
    connection.cursor().execute("SET LOCAL synchronous_commit = off")
    assert "upstander migrate" in told(storage.database())
    assert "synchronous_commit" in told(storage.database(), Level.NOTE)
    assert "recover EMAIL --admin-of harbour" in told(storage.spaces(), Level.NOTE)


@pytest.mark.parametrize(("free", "level"), [(0.5, Level.FAULT), (3, Level.NOTE), (9, Level.FINE)])
def test_disk_space(monkeypatch, free, level):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free * 10**9))
    assert f"{free:.1f} GB" in told(storage.disk(), level)


def test_no_worker_and_no_scheduler(servers, monkeypatch):
    monkeypatch.setattr(work, "REPLY_SECONDS", 0.05)
    assert "--queues live,default,bulk" in told(finding for _, finding in work.examine())
    monkeypatch.setattr(heartbeats, "SCHEDULED", heartbeats.Heartbeat("never yet given", 60))
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "HEARTBEAT_SECONDS", 0)
        assert "upstander scheduler" in told([work._scheduler({"default"})])
    tasks.scheduler_heartbeat()
    assert told([work._scheduler({"default"})]) == ""


def test_mail_is_tried_and_nothing_is_sent(settings):
    assert "No mail is sent" in told(outside.mail(), Level.NOTE)
    box = Mailbox()
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", box.port
    assert "UPSTANDER_EMAIL_PORT" in told(outside.mail())
    with box.up():
        assert "STARTTLS" in told(outside.mail())
        settings.EMAIL_USE_TLS = False
        assert told(outside.mail()) == ""
    assert box.messages == []


def test_tls_from_none_to_right(settings, tmp_path, monkeypatch):
    reply = SimpleNamespace(status=301, headers={})

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(reply.status)
            for header in reply.headers.items():
                self.send_header(*header)
            self.end_headers()

    assert "this machine only" in told(outside.tls(), Level.NOTE)
    settings.PUBLIC_URL = "http://review.example"
    assert "unencrypted" in told(outside.tls())
    settings.PUBLIC_URL = f"https://localhost:{free_port()}"
    assert "UPSTANDER_TRUSTED_PROXIES" in told(outside.tls())
    settings.TRUSTED_PROXIES = 1
    assert "Start the proxy" in told(outside.tls())
    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        tls = self_signed("localhost", file := tmp_path / "server.pem")
        proxy.socket = tls.wrap_socket(proxy.socket, server_side=True)
        threading.Thread(target=proxy.serve_forever, args=[0.02], daemon=True).start()
        settings.PUBLIC_URL = f"https://localhost:{proxy.server_port}"
        assert "certificate is refused" in told(outside.tls())
        monkeypatch.setenv("SSL_CERT_FILE", str(file))
        assert "X-Forwarded-Proto" in told(outside.tls())
        reply.status = 200
        assert "without HSTS" in told(outside.tls())
        reply.headers["Strict-Transport-Security"] = "max-age=1"
        assert told(outside.tls()) == ""
        assert "Renew it" in told(outside.tls(), Level.NOTE)
        proxy.shutdown()


def test_a_provider_that_is_away(settings):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "No OpenID provider" in told(outside.sso())
