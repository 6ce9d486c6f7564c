"""Passwords and second factors."""

import base64
import os
import time

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor import totp
from django.conf import settings
from django.test import Client

from moderation.vault.master import fingerprint_of
from moderation.vault.rotation import rotate

PASSWORD = "harbour lights at dusk"
SECRET = "MFRGGZDFMZTWQ2LKNNWG23TPOBYXE43U"


def give_password(user):
    user.set_password(PASSWORD)
    user.save()


def give_app(user, secret=SECRET):
    """Returns the recovery codes that come with it."""
    TOTP.activate(user, secret)
    return RecoveryCodes.activate(user).get_unused_codes()


def code(secret=SECRET):
    """As a phone would work it out, and not by allauth's own code."""
    return totp.TOTP(base64.b32decode(secret), 6, SHA1(), 30).generate(time.time()).decode()


def with_password(user, password=PASSWORD):
    client = Client()
    client.post("/sign-in", {"login": user.email, "password": password})
    return client


def is_in(client):
    return client.get("/security").status_code == 200


def rotate_and_restart(overrides):
    """Leave no trace of the old master key, nor of the SECRET_KEY that came from it."""
    new = base64.urlsafe_b64encode(os.urandom(32)).decode()
    overrides.MASTER_KEY = f"{new},{settings.MASTER_KEY}"
    list(rotate(fingerprint_of(new)))
    overrides.MASTER_KEY, overrides.SECRET_KEY = new, os.urandom(32).hex()
