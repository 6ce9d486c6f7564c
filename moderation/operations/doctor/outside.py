"""The mail server, the public address and the identity provider, where each is set up."""

import http.client
import smtplib
import ssl
import time
from collections.abc import Iterator
from contextlib import closing
from urllib.parse import urlsplit

from allauth.socialaccount.adapter import get_adapter
from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend

from moderation.launcher.address import is_loopback
from moderation.launcher.errors import first_line
from moderation.operations.doctor.results import CheckResult, fault, fine, note

TIMEOUT = 10
RENEW_WITHIN_DAYS = 14


def mail() -> Iterator[CheckResult]:
    if not settings.EMAIL_HOST:
        text = "No mail is sent: no password resets, alerts or news for reporters."
        yield note(text, "Set UPSTANDER_EMAIL_HOST and UPSTANDER_EMAIL_FROM.")
        return
    server = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    try:
        with EmailBackend():
            yield fine(f"{server} accepts a connection. Nothing was sent.")
    except smtplib.SMTPAuthenticationError:
        fix = "Correct UPSTANDER_EMAIL_HOST_USER and UPSTANDER_EMAIL_HOST_PASSWORD."
        yield fault(f"{server} refuses the login.", fix)
    except OSError as error:
        fix = "Correct UPSTANDER_EMAIL_HOST, UPSTANDER_EMAIL_PORT or UPSTANDER_EMAIL_SECURITY."
        yield fault(f"{server}: {first_line(error)}", fix)
    if not (settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL or is_loopback(settings.EMAIL_HOST)):
        text = "Mail, with its password links, crosses the network unencrypted."
        yield note(text, "Set UPSTANDER_EMAIL_SECURITY to starttls or tls.")
    if settings.DEFAULT_FROM_EMAIL.endswith("@localhost"):
        yield note("Most servers refuse mail from localhost.", "Set UPSTANDER_EMAIL_FROM.")


def tls() -> Iterator[CheckResult]:
    public = urlsplit(settings.PUBLIC_URL)
    host = public.hostname or ""
    if public.scheme != "https":
        fix = "Put a TLS proxy in front, and set UPSTANDER_URL to its https address."
        if is_loopback(host):
            yield note(f"{settings.PUBLIC_URL} is for this machine only.", fix)
        else:
            yield fault("Passwords and evidence cross the network unencrypted.", fix)
        return
    if not settings.TRUSTED_PROXIES:
        yield fault(
            "Every visitor seems to come from the proxy, so they share one limit on sign-ins.",
            "Set UPSTANDER_TRUSTED_PROXIES to the number of your proxies, usually 1.",
        )
    yield from _through_the_proxy(host, public.port)


def sso() -> Iterator[CheckResult]:
    if not (issuer := settings.OIDC_ISSUER):
        return
    try:
        with get_adapter().get_requests_session() as session:  # As signing in will ask.
            reply = session.get(f"{issuer}/.well-known/openid-configuration", timeout=TIMEOUT)
        reply.raise_for_status()
        named = reply.json()["issuer"]
    except (OSError, KeyError, TypeError):
        fix = "Set UPSTANDER_OIDC_ISSUER to the address before /.well-known/openid-configuration."
        yield fault(f"No OpenID provider answers at {issuer}.", fix)
    else:
        yield fine(f"{named} answers. Its redirect address is {settings.PUBLIC_URL}/sso/callback.")


def _through_the_proxy(host: str, port: int | None) -> Iterator[CheckResult]:
    context = ssl.create_default_context()
    try:
        with closing(
            http.client.HTTPSConnection(host, port, timeout=TIMEOUT, context=context)
        ) as web:
            web.connect()
            certificate = web.sock.getpeercert() or {}
            expires = ssl.cert_time_to_seconds(str(certificate["notAfter"]))
            web.request("GET", "/sign-in")
            reply = web.getresponse()
    except ssl.SSLCertVerificationError as error:
        fix = f"Give the proxy a valid certificate for {host}."
        yield fault(f"The certificate is refused: {error.verify_message}.", fix)
        return
    except (OSError, http.client.HTTPException) as error:
        fix = "Start the proxy, or correct UPSTANDER_URL."
        yield fault(f"{settings.PUBLIC_URL} does not answer: {first_line(error)}", fix)
        return
    if reply.status != 200:
        fix = "Start the web server, and have the proxy pass Host and set X-Forwarded-Proto."
        yield fault(f"The sign-in page answers {reply.status}.", fix)
    elif not reply.getheader("Strict-Transport-Security"):
        fix = "Give the web server this same UPSTANDER_URL, and restart it."
        yield fault("Pages come without HSTS, so cookies are not secure either.", fix)
    else:
        yield fine(f"{settings.PUBLIC_URL} answers, with secure cookies and HSTS.")
    if expires - time.time() < RENEW_WITHIN_DAYS * 86400:
        when = time.strftime("%Y-%m-%d at %H:%M UTC", time.gmtime(expires))
        yield note(f"The certificate expires on {when}.", "Renew it.")
