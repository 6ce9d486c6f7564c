"""What each kind of receiver is sent. None of it holds a word that a user wrote."""

import json
from importlib.metadata import version
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone
from standardwebhooks import Webhook as Signer

from moderation.accounts.models import User
from moderation.cases.models import Event, Topic
from moderation.common.translations import in_language
from moderation.integrations.models import Channel, Webhook


def envelope(event: Event) -> dict[str, Any]:
    return {
        "id": f"evt_{event.uid.hex}",
        "number": event.number,
        "type": event.topic,
        "timestamp": event.created_at.isoformat(),
        "data": event.data,
    }


def request_for(webhook: Webhook, event: Event) -> tuple[str, bytes, dict[str, str]]:
    url = webhook.url
    headers = {"Content-Type": "application/json", "User-Agent": "Upstander"}
    payload: dict[str, Any]
    if webhook.channel == Channel.SLACK:
        text = _alert(event).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        payload = {"text": text, "unfurl_links": False}
    elif webhook.channel == Channel.DISCORD:
        payload = {"content": _alert(event)[:2000], "allowed_mentions": {"parse": []}}
        # Discord may block a request whose User-Agent has any other form.
        headers["User-Agent"] = f"DiscordBot ({settings.PUBLIC_URL}, {version('upstander')})"
        url = _waiting(url)
    else:
        payload = envelope(event)
    body = json.dumps(payload)
    if webhook.channel == Channel.PLATFORM:
        headers |= _signed(webhook, payload["id"], body)
    return url, body.encode(), headers


def mail_for(event: Event, user: User | None) -> EmailMessage:
    if user:
        to, text = user.email, _alert(event)
        subject = text.splitlines()[0].rstrip(":")
    else:
        to, context = event.mail["to"], {"event": event, "url": event.mail["url"]}
        with in_language(event.mail["language"]):
            subject, text = (
                render_to_string("integrations/mail.txt", context).strip().split("\n", 1)
            )
    return EmailMessage(
        subject, text.strip(), to=[to], headers={"Auto-Submitted": "auto-generated"}
    )


def _waiting(url: str) -> str:
    """Unless it is told to wait, Discord reports success for a message that it then drops."""
    parts = urlsplit(url)
    return parts._replace(query=urlencode(dict(parse_qsl(parts.query), wait="true"))).geturl()


def _alert(event: Event) -> str:
    if event.topic == Topic.TEST:
        return f"{event.space.name}: alerts from Upstander will arrive here."
    if event.topic == Topic.WARNING:
        return "{}: {text}\n{advice}\n{url}".format(event.space.name, **event.data)
    count, urls = event.data["count"], event.data["urls"]
    if kind := event.data.get("incident"):
        return f"{event.space.name}: a {kind} needs a moderator:\n{urls[0]}"
    cases = "an urgent case needs" if count == 1 else f"{count} urgent cases need"
    if event.data.get("answered") == count:
        cases = "a decided case" if count == 1 else f"{count} decided cases"
        cases += " that a reporter has added to need" + "s" * (count == 1)
    more = [f"and {count - len(urls)} more"] if count > len(urls) else []
    whom = "an admin" if event.data.get("restricted") else "a moderator"
    return "\n".join([f"{event.space.name}: {cases} {whom}:", *urls, *more])


def _signed(webhook: Webhook, message_id: str, body: str) -> dict[str, str]:
    now = timezone.now()
    rotating = webhook.old_secret_until is not None and now < webhook.old_secret_until
    secrets = [webhook.secret, webhook.old_secret] if rotating else [webhook.secret]
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(each).sign(message_id, now, body) for each in secrets),
    }
