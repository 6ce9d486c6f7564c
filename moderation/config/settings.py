"""Django's settings, read from the environment alone. docs/operators/README.md lists them."""

import gc
import hashlib
import hmac
import os
from datetime import timedelta
from ipaddress import ip_network
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
import django_stubs_ext
from csp.constants import NONE, SELF
from django.conf import global_settings
from django.utils.translation import to_locale

django_stubs_ext.monkeypatch()
# By default Python looks for cycles every 700 objects, which is a quarter of a start or a batch.
gc.set_threshold(200_000)

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries templates/ and static/ inside the package; a checkout has them at its root.
_ASSETS = _PACKAGE if (_PACKAGE / "static").is_dir() else _PACKAGE.parent

MASTER_KEY = os.environ.get("UPSTANDER_MASTER_KEY", "")
# Where the launcher found it. A running process looks there again when the key has been rotated.
MASTER_KEY_FILE = os.environ.get("UPSTANDER_MASTER_KEY_FILE", "")
MASTER_KEY_COMMAND = os.environ.get("UPSTANDER_MASTER_KEY_COMMAND", "")
MASTER_KEY_IS_OURS = bool(os.environ.get("_UPSTANDER_MADE_THE_KEY"))
PUBLIC_URL = os.environ.get("UPSTANDER_URL", "http://127.0.0.1:8000").rstrip("/")
# How many proxies of the operator's own stand in front. With none, forwarded headers are ignored.
TRUSTED_PROXIES = int(os.environ.get("UPSTANDER_TRUSTED_PROXIES", "0"))
# A Hugging Face name or a folder.
SPEECH_MODEL = os.environ.get("UPSTANDER_SPEECH_MODEL", "")
# Private ranges that webhooks may be sent to, such as 10.0.0.0/8.
WEBHOOK_NETWORKS = [
    ip_network(each, strict=False)
    for each in os.environ.get("UPSTANDER_WEBHOOK_NETWORKS", "").replace(",", " ").split()
]
# Not a space's own setting, so that no admin can shorten the record of what they did.
AUDIT_DAYS = int(os.environ.get("UPSTANDER_AUDIT_DAYS", "1095"))
# With this many of a space's live messages waiting to be scored, it is asked to send no more.
MAX_BACKLOG = int(os.environ.get("UPSTANDER_MAX_BACKLOG", "500000"))
# Without one, /metrics is not served.
METRICS_TOKEN = os.environ.get("UPSTANDER_METRICS_TOKEN", "")
# For a container's health check: a worker or scheduler touches it as it gets work done.
PULSE_FILE = os.environ.get("UPSTANDER_PULSE_FILE", "")
MAX_REQUEST_BYTES = 10 * 1024 * 1024

# One secret to keep, not two. With no master key there is no data to protect either.
SECRET_KEY, *SECRET_KEY_FALLBACKS = (
    hmac.new(key.encode() or os.urandom(32), b"django", hashlib.sha256).hexdigest()
    for key in MASTER_KEY.split(",")
)

INSTALLED_APPS = [
    "moderation.common",
    "moderation.vault",
    "moderation.accounts",
    "moderation.transcripts",
    "moderation.policy",
    "moderation.cases",
    "moderation.incidents",
    "moderation.imports",
    "moderation.voice",
    "moderation.tuning",
    "moderation.teaching",
    "moderation.people",
    "moderation.integrations",
    "moderation.connectors",
    "moderation.connections",
    "moderation.insights",
    "moderation.privacy",
    "moderation.first_hour",
    "moderation.offline",
    "moderation.operations",
    "reports",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_htmx",
    "rest_framework",
    "template_partials",
]
MIDDLEWARE = [
    "moderation.monitoring.middleware.request_ids",
    "django.middleware.security.SecurityMiddleware",
    "moderation.monitoring.middleware.probes",
    "moderation.score_api.middleware.straight_to_scoring",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "moderation.accounts.repeats.SafeToRepeat",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "moderation.accounts.signin.sessions.expire_idle",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "moderation.common.middleware.never_store",
    "moderation.common.middleware.viewer_time_zone",
]
ROOT_URLCONF = "moderation.config.urls"
APPEND_SLASH = False

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
                "template_partials.templatetags.partials",
                "moderation.common.templatetags.ui",
            ],
        },
    }
]
FORM_RENDERER = "moderation.common.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # No build step.

TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"
# The public pages are written in English, and offered in each language that has a translation.
LANGUAGES = [
    (code, name)
    for code, name in global_settings.LANGUAGES
    if code == "en"
    or (_PACKAGE.parent / f"reports/locale/{to_locale(code)}/LC_MESSAGES/django.mo").exists()
]

# Data

# The launcher sets both addresses. Without it, the libraries' defaults would reach whatever
# server this machine happens to run, so these lead nowhere and say why.
DATABASES = {
    "default": dj_database_url.parse(
        os.environ.get("DATABASE_URL") or "postgresql://%2FDATABASE_URL-is-not-set/upstander",
        conn_max_age=600,
        conn_health_checks=True,
    )
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Rate limits live in PostgreSQL, so that losing the broker does not reset them.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "common_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
DATA_UPLOAD_MAX_MEMORY_SIZE = FILE_UPLOAD_MAX_MEMORY_SIZE = MAX_REQUEST_BYTES
# Django's other default handler would write an upload to disk unsealed.
FILE_UPLOAD_HANDLERS = ["django.core.files.uploadhandler.MemoryFileUploadHandler"]
# The default would put notices, which can name a room, in a cookie.
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

CELERY_BROKER_URL = os.environ.get("BROKER_URL") or "redis+socket:///BROKER_URL-is-not-set"
# Celery would accept any certificate. Options in the address, such as ssl_ca_certs, replace these.
CELERY_BROKER_USE_SSL = CELERY_BROKER_URL.startswith("rediss:") and {"ssl_cert_reqs": "required"}
# Otherwise Celery reconnects for every task. `common.task_queue` drops old or broken connections.
CELERY_DB_REUSE_MAX = 10_000

# Mail. With no host, none is sent.

EMAIL_HOST = os.environ.get("UPSTANDER_EMAIL_HOST", "")
EMAIL_PORT = int(os.environ.get("UPSTANDER_EMAIL_PORT", "587"))
EMAIL_HOST_USER = os.environ.get("UPSTANDER_EMAIL_HOST_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("UPSTANDER_EMAIL_HOST_PASSWORD", "")
# starttls, tls or none. Anything else is taken for starttls, and so never sends in the clear.
_MAIL_SECURITY = os.environ.get("UPSTANDER_EMAIL_SECURITY", "starttls")
EMAIL_USE_SSL = _MAIL_SECURITY == "tls"
EMAIL_USE_TLS = _MAIL_SECURITY not in ("tls", "none")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("UPSTANDER_EMAIL_FROM", "upstander@localhost")

# Sign-in

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_ADAPTER = "moderation.accounts.signin.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_RATE_LIMITS = {
    "login_failed": "10/m/ip",
    "account_attempts": "5/5m/key",
    "reset_password": "10/m/ip,3/h/key",
}
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_PASSWORD_RESET_TOKEN_GENERATOR = "moderation.accounts.signin.secrets.ResetTokens"
ACCOUNT_FORMS = {
    "login": "moderation.accounts.signin.forms.SignIn",
    "reauthenticate": "moderation.accounts.signin.forms.Confirm",
    "change_password": "moderation.accounts.signin.forms.ChangePassword",
    "reset_password": "moderation.accounts.signin.forms.AskForReset",
    "reset_password_from_key": "moderation.accounts.signin.forms.Reset",
}
PASSWORD_RESET_TIMEOUT = 3600

SESSION_ENGINE = "moderation.accounts.signin.store"
SESSION_COOKIE_AGE = 12 * 3600  # Even if the session is in constant use.
IDLE_TIME = timedelta(minutes=int(os.environ.get("UPSTANDER_IDLE_MINUTES", "60")))

MFA_ADAPTER = "moderation.accounts.signin.adapters.FactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_PASSKEY_LOGIN_ENABLED = MFA_RECOVERY_CODES_SHOW_ONCE = True
MFA_ALLOW_UNVERIFIED_EMAIL = True  # An address comes from an invitation, and cannot be changed.
MFA_TOTP_ISSUER = "Upstander"
MFA_TOTP_TOLERANCE = 1
MFA_FORMS = {
    "authenticate": "moderation.accounts.signin.forms.Code",
    "reauthenticate": "moderation.accounts.signin.forms.ConfirmByCode",
    "activate_totp": "moderation.accounts.signin.forms.AddApp",
    "add_webauthn": "moderation.accounts.signin.forms.AddPasskey",
    "authenticate_webauthn": "moderation.accounts.signin.forms.Passkey",
    "login_webauthn": "moderation.accounts.signin.forms.SignInByPasskey",
    "reauthenticate_webauthn": "moderation.accounts.signin.forms.ConfirmByPasskey",
}

OIDC_ISSUER = os.environ.get("UPSTANDER_OIDC_ISSUER", "").rstrip("/")
OIDC_CLIENT_ID = os.environ.get("UPSTANDER_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = os.environ.get("UPSTANDER_OIDC_CLIENT_SECRET", "")
OIDC_NAME = os.environ.get("UPSTANDER_OIDC_NAME") or "single sign-on"
SOCIALACCOUNT_ADAPTER = "moderation.accounts.signin.sso.Adapter"

# Transport

_PUBLIC = urlsplit(PUBLIC_URL)
_TLS = _PUBLIC.scheme == "https"
ALLOWED_HOSTS = [_PUBLIC.hostname or "", "localhost", "127.0.0.1", "[::1]"]
CSRF_TRUSTED_ORIGINS = [f"{_PUBLIC.scheme}://{_PUBLIC.netloc}"]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _TLS
# With this prefix, no neighbouring subdomain can plant one.
SESSION_COOKIE_NAME = "__Host-sessionid" if _TLS else "sessionid"
CSRF_COOKIE_NAME = "__Host-csrftoken" if _TLS else "csrftoken"
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _TLS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = _TLS
# "preload" would let anyone put the operator's domain on browsers' list, which is hard to leave.
SILENCED_SYSTEM_CHECKS = ["security.W021"]
# gunicorn here speaks no TLS, so an https address means that a proxy ends it and says so.
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _TLS else None
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
        "object-src": [NONE],
    }
}

REST_FRAMEWORK = {
    # Routes extend accounts.endpoints.Endpoint. One that forgets to admits nobody.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["moderation.common.api.json_bodies.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "moderation.common.api.json_bodies.AlwaysJSON",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "moderation.reference.schema.Describer",
    "UNICODE_JSON": False,  # An error can quote a lone surrogate, which has no UTF-8.
    "EXCEPTION_HANDLER": "moderation.common.api.errors.error_response",
}
SPECTACULAR_SETTINGS = {
    "OAS_VERSION": "3.1.0",
    "COMPONENT_SPLIT_REQUEST": True,
    "COMPONENT_SPLIT_PATCH": False,  # A PATCH can need a field, such as the version it is based on.
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],  # Choices stay beside their fields.
}

_LOG_REQUESTS = os.environ.get("UPSTANDER_LOG_REQUESTS") == "1"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"discreet": {"()": "moderation.common.logs.DiscreetFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "upstander.requests": {"level": "INFO" if _LOG_REQUESTS else "WARNING"},
        "django": {"handlers": [], "level": "ERROR"},
        # Its own handler would quote an error that a streamed reply raises.
        "gunicorn.error": {"handlers": [], "propagate": True},
    },
}
