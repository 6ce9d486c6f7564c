import pytest


@pytest.fixture(autouse=True)
def _quick_passwords(settings):
    """These tests sign in a hundred times, and Argon2 is slow by design."""
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
