"""A real OpenID Connect provider on loopback: Django OAuth Toolkit, in a process of its own."""

import subprocess
import sys
from contextlib import contextmanager

import psycopg

CLIENT_ID, CLIENT_SECRET, PASSWORD = "upstander", "the-clients-secret", "the provider's password"
CLAIMS = {
    "ada": {"email": "Ada@example.org", "email_verified": True, "name": "Ada"},
    "sam": {"email": "sam@example.org", "email_verified": True, "nickname": "zqxplantednick"},
    "twin": {"email": "ada@example.org", "email_verified": True},
    "claimant": {"email": "ada@example.org", "email_verified": False},
    "unsaid": {"email": "ada@example.org"},
    "kelvin": {"email": "\N{KELVIN SIGN}im@example.org", "email_verified": True},
}
LOGIN_PAGE = '<form method="post">{% csrf_token %}{{ form }}<button>Go</button></form>'
urlpatterns = []


@contextmanager
def provider(database_url, callback):
    """Yields its address. It makes a database for itself beside the given one."""
    with psycopg.connect(database_url, autocommit=True) as database:
        database.execute("DROP DATABASE IF EXISTS provider WITH (FORCE)")
        database.execute("CREATE DATABASE provider")
    command = [sys.executable, "-P", __file__, database_url, callback]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the provider did not start"
            yield address
        finally:
            process.kill()


def _configure(database_url):
    import dj_database_url
    import django
    from django.conf import settings
    from jwcrypto.jwk import JWK

    pages = ("django.template.loaders.locmem.Loader", {"registration/login.html": LOGIN_PAGE})
    apps = ["auth", "contenttypes", "sessions", "oauth2_provider"]
    settings.configure(
        SECRET_KEY="the provider's own",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        LOGIN_URL="/login",
        SESSION_COOKIE_NAME="provider_session",
        CSRF_COOKIE_NAME="provider_csrf",
        DATABASES={"default": dj_database_url.parse(database_url) | {"NAME": "provider"}},
        MIGRATION_MODULES=dict.fromkeys(apps),
        INSTALLED_APPS=[*(f"django.contrib.{app}" for app in apps[:3]), apps[3]],
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
        TEMPLATES=[
            {
                "BACKEND": "django.template.backends.django.DjangoTemplates",
                "OPTIONS": {"loaders": [pages]},
            }
        ],
        OAUTH2_PROVIDER={
            "OIDC_ENABLED": True,
            "OIDC_RSA_PRIVATE_KEY": JWK.generate(kty="RSA").export_to_pem(True, None).decode(),
            "PKCE_REQUIRED": True,
            "SCOPES": dict.fromkeys(["openid", "profile", "email"], ""),
        },
    )
    django.setup()


def _serve(database_url, callback):
    _configure(database_url)
    from django.contrib.auth.models import User
    from django.contrib.auth.views import LoginView
    from django.core.management import call_command
    from django.core.servers.basehttp import run
    from django.core.wsgi import get_wsgi_application
    from django.urls import include, path
    from oauth2_provider.models import Application
    from oauth2_provider.oauth2_validators import OAuth2Validator

    OAuth2Validator.get_additional_claims = lambda self, request: CLAIMS[request.user.username]
    urlpatterns[:] = path("login", LoginView.as_view()), path("", include("oauth2_provider.urls"))
    call_command("migrate", run_syncdb=True, verbosity=0, skip_checks=True)
    for name in CLAIMS:
        User.objects.create_user(name, password=PASSWORD)
    Application.objects.create(
        client_id=CLIENT_ID,
        client_secret=CLIENT_SECRET,
        client_type="confidential",
        authorization_grant_type="authorization-code",
        algorithm="RS256",
        redirect_uris=callback,
        skip_authorization=True,
    )

    def say_where(port):
        print(f"http://127.0.0.1:{port}", flush=True)  # noqa: T201

    run("127.0.0.1", 0, get_wsgi_application(), threading=True, on_bind=say_where)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
