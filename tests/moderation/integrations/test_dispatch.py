import multiprocessing
import re
import threading
from datetime import timedelta
from ipaddress import ip_network

import pytest
import time_machine
from django.db import connection
from django.utils import timezone
from standardwebhooks import Webhook as Verifier

from moderation.accounts.actions import ensure_space
from moderation.cases.models import Case
from moderation.cases.review.decisions import undo
from moderation.cases.review.queue import deadlines
from moderation.integrations import actions, dispatch
from moderation.integrations.models import Channel, Delivery, State
from moderation.monitoring.queries import vitals
from moderation.privacy import alerts
from tests.support.community import INSULT, THREAT, line, member, say, signed_in, url
from tests.support.complaints import complain_in_public, configure, judge, someone_waits_for_a_lock
from tests.support.installation import wait_for
from tests.support.servers.outside import Mailbox, Receiver


@pytest.fixture
def receiver(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    return Receiver()


@pytest.fixture
def webhook(space, admin, receiver):
    configure(space, undo_seconds=0)
    return actions.add_webhook(admin, Channel.PLATFORM, receiver.url)


@pytest.fixture
def mailbox(settings):
    mailbox = Mailbox()
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = (
        "127.0.0.1",
        mailbox.port,
        False,
    )
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    return mailbox


def send(**later):
    with time_machine.travel(timezone.now() + timedelta(**later)):
        dispatch.release()
        while dispatch.deliver_next():
            pass


def sanction(actor, speaker="bully"):
    say(actor.space, line(speaker, INSULT))
    return judge(actor, Case.objects.latest("pk"))


def reverse(actor, decision):
    undo(actor, decision.case_id, decision.pk)


def summary(receiver):
    return [(event["type"], event["data"]["speaker"]) for event in receiver.events]


def test_a_receiver_that_is_down_loses_no_event(webhook, receiver, admin):
    made = sanction(admin)
    send()
    reverse(admin, made)
    send(seconds=6)
    send(minutes=6)
    with receiver.up():
        send(minutes=7)
        assert receiver.requests == []
        send(hours=1)
    assert summary(receiver) == [("sanction.applied", "bully"), ("sanction.reversed", "bully")]
    log = [attempt.result for attempt in Delivery.objects.earliest("pk").attempts.all()]
    assert log == ["The connection was refused."] * 3 + ["HTTP 204"]


def test_one_speakers_event_holds_up_only_that_speakers_later_ones(webhook, receiver, admin):
    receiver.reply = lambda handler: 500 if len(receiver.requests) == 1 else 200
    made = sanction(admin)
    with receiver.up(), time_machine.travel(timezone.now(), tick=False):
        send()
        reverse(admin, made)
        sanction(admin, "other")
        send()
        send(seconds=6)
    assert summary(receiver) == [
        *(("sanction.applied", "bully"), ("sanction.applied", "other")),
        *(("sanction.applied", "bully"), ("sanction.reversed", "bully")),
    ]
    assert receiver.requests[0][0]["webhook-id"] == receiver.requests[2][0]["webhook-id"]


def test_a_worker_killed_in_mid_delivery_loses_no_event(transactional_db, receiver):
    admin = member(ensure_space("Harbour"), "admin")
    configure(admin.space, undo_seconds=0)
    actions.add_webhook(admin, Channel.PLATFORM, receiver.url)
    sanction(admin)
    dispatch.release()
    connection.close()
    killed = threading.Event()
    receiver.reply = lambda handler: 204 if killed.is_set() else killed.wait(60) and None
    worker = multiprocessing.get_context("fork").Process(target=dispatch.deliver_next)
    with receiver.up():
        worker.start()
        wait_for(lambda: receiver.requests)
        assert not dispatch.deliver_next(), "a second worker must not send it meanwhile"
        worker.kill()
        worker.join()
        killed.set()
        wait_for(dispatch.deliver_next)
    first, second = receiver.events
    assert first == second
    assert Delivery.objects.get().state == State.DELIVERED


def test_a_webhook_can_be_removed_while_its_receiver_hangs(transactional_db, receiver):
    admin = member(ensure_space("Harbour"), "admin")
    webhook = actions.add_webhook(admin, Channel.PLATFORM, receiver.url)
    actions.send_test(admin, webhook.pk)

    def reply_once_the_admin_waits(handler):
        wait_for(someone_waits_for_a_lock)
        connection.close()
        return 204

    receiver.reply = reply_once_the_admin_waits
    worker = threading.Thread(target=lambda: (dispatch.deliver_next(), connection.close()))
    with receiver.up():
        worker.start()
        wait_for(lambda: receiver.requests)
        actions.remove_webhook(admin, webhook.pk)
        worker.join()
    assert not Delivery.objects.exists()


def test_what_failed_for_three_days_is_replayed_with_what_followed_it(webhook, receiver, admin):
    made = sanction(admin)
    for day in range(len(dispatch.RETRIES) + 1):
        send(days=1.1 * day)
    assert Delivery.objects.get().state == State.FAILED
    reverse(admin, made)
    with receiver.up():
        send()
        signed_in(admin).post(url(admin.space, "replay-failed"))
        send()
        actions.replay(admin, Delivery.objects.earliest("pk").pk)
        send()
    kinds = [kind.removeprefix("sanction.") for kind, _ in summary(receiver)]
    assert kinds == ["reversed", "applied", "reversed", "applied", "reversed"]


def test_410_pauses_the_webhook_and_its_events_wait(webhook, receiver, admin):
    receiver.reply = lambda handler: 410 if len(receiver.requests) == 1 else 200
    sanction(admin)
    with receiver.up():
        send()
        sanction(admin, "other")
        send(days=1)
        assert len(receiver.requests) == 1
        actions.set_paused(admin, webhook.pk, paused=False)
        send()
    assert {delivery.state for delivery in Delivery.objects.all()} == {State.DELIVERED}


def test_the_test_button_and_a_rotated_secret(webhook, receiver, admin):
    client, path = signed_in(admin), url(admin.space, "change-webhook", webhook.pk)
    new = client.post(path, {"do": "rotate"}).context["secret"]
    with receiver.up():
        for days in (0, 2):
            client.post(path, {"do": "test"})
            send(days=days)
    (headers, body), (later, _) = receiver.requests
    assert [Verifier(s).verify(body, headers)["type"] for s in (new, webhook.secret)] == [
        "test"
    ] * 2
    assert " " not in later["webhook-signature"]
    assert new not in client.get(url(admin.space, "webhooks")).text


def test_polling_gives_the_same_events_once_their_hold_is_over(space, admin, api):
    sanction(admin)
    sanction(admin, "other")
    send()
    assert api.get("/api/v1/events").json() == {"results": [], "after": 0}
    send(seconds=61)
    first = api.get("/api/v1/events?limit=1").json()
    rest = api.get(f"/api/v1/events?after={first['after']}").json()
    assert [e["data"]["speaker"] for e in first["results"] + rest["results"]] == ["bully", "other"]


def test_a_threat_alerts_staff_with_a_link_and_no_text(space, admin, webhook, receiver, mailbox):
    for channel in (Channel.SLACK, Channel.DISCORD):
        actions.add_webhook(admin, channel, receiver.url)
    say(space, line("bully", THREAT))
    deadlines.alert()
    with receiver.up(), mailbox.up():
        send()
    slack, discord = receiver.events
    (mail,) = mailbox.to(admin.user.email)
    link = f"http://127.0.0.1:8000{url(space, 'case', Case.objects.get().pk)}"
    for text in (slack["text"], discord["content"], mail.get_content()):
        assert text.split() == f"Harbour: an urgent case needs a moderator: {link}".split()


def test_mail_waits_for_its_server_and_is_in_the_reporters_language(space, mailbox):
    complain_in_public(space, email="anouk@example.org", language="fr", text="secret words")
    send()
    with mailbox.up():
        send(seconds=6)
    (mail,) = mailbox.to("anouk@example.org")
    assert "nous avons reçu votre signalement" in mail["Subject"]
    assert "/track/" in mail.get_content()
    assert "secret" not in mail.get_content()


def test_with_no_mail_server_nothing_is_attempted(space, admin):
    complain_in_public(space, email="anouk@example.org", category="threat")
    deadlines.alert()
    send()
    assert not Delivery.objects.exists()


def delivery_alerts(space):
    return [alert.code for alert in alerts.standing(space) if "undelivered" in alert.code]


@pytest.mark.parametrize("status", [410, 500])
def test_admins_hear_of_a_reversal_that_does_not_arrive(
    space, admin, webhook, receiver, mailbox, status, monkeypatch
):
    monkeypatch.setattr(dispatch, "RETRIES", [timedelta(seconds=5)])
    receiver.reply = lambda handler: status if len(receiver.requests) in (2, 3) else 204
    made, client = sanction(admin), signed_in(admin)
    with receiver.up(), mailbox.up():
        send()
        assert delivery_alerts(space) == []
        reverse(admin, made)
        send()
        send(seconds=6)
        alerts.announce(space)
        send()

        (mail,) = mailbox.to(admin.user.email)
        assert "has not reached the platform" in mail["Subject"]
        for name in ("status", "webhooks"):
            page = client.get(url(space, name)).text
            assert "has not reached the platform" in page
            assert "Nothing waits" not in page
        assert vitals(admin).undelivered_sanctions == 1

        receiver.reply = lambda handler: 204
        actions.set_paused(admin, webhook.pk, paused=False)
        actions.replay_failed(admin)
        send()
    assert delivery_alerts(space) == []
    assert "Nothing waits" in client.get(url(space, "status")).text


def test_a_pause_that_an_admin_forgets_alerts_after_an_hour(space, admin, webhook):
    actions.set_paused(admin, webhook.pk, paused=True)
    sanction(admin)
    send()
    assert delivery_alerts(space) == []
    assert "1 waiting at a paused webhook" in signed_in(admin).get(url(space, "status")).text
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert delivery_alerts(space) == ["sanctions_undelivered"]


def test_admins_hear_that_an_alert_channel_is_gone(space, admin, receiver):
    actions.add_webhook(admin, Channel.SLACK, receiver.url)
    receiver.reply = lambda handler: 410
    say(space, line("bully", THREAT))
    deadlines.alert()
    with receiver.up():
        send()
    assert delivery_alerts(space) == ["alerts_undelivered"]


def test_retry_after_holds_back_every_event_for_that_receiver(webhook, receiver, admin):
    receiver.reply = lambda handler: 429 if len(receiver.requests) == 1 else 204
    receiver.reply_headers = {"Retry-After": "600"}
    sanction(admin)
    with receiver.up():
        send()
        sanction(admin, "other")
        send(minutes=9)
        assert len(receiver.requests) == 1
        send(minutes=11)
    assert {delivery.state for delivery in Delivery.objects.all()} == {State.DELIVERED}


def test_try_now_brings_forward_the_earlier_event_in_its_way(space, webhook, receiver, admin):
    receiver.reply = lambda handler: 503 if len(receiver.requests) == 1 else 204
    receiver.reply_headers = {"Retry-After": "3600"}
    made = sanction(admin)
    with receiver.up():
        send()
        reverse(admin, made)
        send()
        path = url(space, "replay", Delivery.objects.latest("pk").pk)
        assert "Sending 2 events" in signed_in(admin).post(path, follow=True).text
        send()
    assert [kind for kind, _ in summary(receiver)[1:]] == ["sanction.applied", "sanction.reversed"]
    actions.set_paused(admin, webhook.pk, paused=True)
    assert "a paused webhook is sent nothing" in signed_in(admin).post(path, follow=True).text


def test_an_alert_that_discord_drops_is_not_logged_as_delivered(admin, receiver):
    paths = []

    def drop_it(handler):
        paths.append(handler.path)
        return 400 if "wait=true" in handler.path else 204

    receiver.reply = drop_it
    discord = actions.add_webhook(admin, Channel.DISCORD, f"{receiver.url}?thread_id=7&wait=false")
    actions.send_test(admin, discord.pk)
    with receiver.up():
        send()
    assert (Delivery.objects.get().state, paths) == ("pending", ["/hook?thread_id=7&wait=true"])
    assert re.fullmatch(r"DiscordBot \(http\S+, [\w.]+\)", receiver.requests[0][0]["User-Agent"])


@pytest.mark.parametrize(
    ("command", "reply", "logged"),
    [
        ("MAIL", "553 Not your address", "refused the sender"),
        ("MAIL", "530 Sign in first", "wants a valid login"),
        ("RCPT", "550 Nobody here", "refused the recipient"),
    ],
)
def test_the_log_says_what_the_mail_server_refused(space, mailbox, command, reply, logged):
    async def refuse(server, session, envelope, address, options):
        return reply

    setattr(mailbox, f"handle_{command}", refuse)
    complain_in_public(space, email="anouk@example.org")
    with mailbox.up():
        send()
    assert logged in Delivery.objects.get().attempts.get().result
