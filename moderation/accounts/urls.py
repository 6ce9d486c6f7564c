from allauth.account import views as allauth
from allauth.mfa.base import views as factors
from allauth.mfa.recovery_codes import views as codes
from allauth.mfa.totp import views as totp
from allauth.mfa.webauthn import views as passkeys
from django.urls import path, re_path, reverse_lazy

from moderation.accounts.api.urls import api
from moderation.accounts.signin.sso import PROVIDER
from moderation.accounts.views import audit, entry, security, settings

__all__ = ["api", "pages", "site"]

# The names with underscores are those that allauth looks for.
_signing_in = [
    path("sign-in", security.SignIn.as_view(), name="account_login"),
    path("sign-in/second-factor", factors.authenticate, name="mfa_authenticate"),
    path("passkey", passkeys.login_webauthn, name="mfa_login_webauthn"),
    path("sso", security.single_sign_on, name="sso"),
    path(
        "sso/callback",
        security.single_sign_on_callback,
        {"provider_id": PROVIDER},
        name="openid_connect_callback",
    ),
    path("sign-out", allauth.logout, name="account_logout"),
    path("confirm", security.confirm, name="confirm"),
    path("confirm/password", allauth.reauthenticate, name="account_reauthenticate"),
    path("confirm/code", factors.reauthenticate, name="mfa_reauthenticate"),
    path("confirm/passkey", passkeys.reauthenticate_webauthn, name="mfa_reauthenticate_webauthn"),
]
_passwords = [
    path("password", security.change_password, name="account_change_password"),
    path("password/reset", security.AskForReset.as_view(), name="account_reset_password"),
    path("password/reset/sent", allauth.password_reset_done, name="account_reset_password_done"),
    re_path(
        r"^password/reset/(?P<uidb36>[0-9A-Za-z]{1,12})-(?P<key>[\w-]+)$",
        allauth.PasswordResetFromKeyView.as_view(success_url=reverse_lazy("account_login")),
        name="account_reset_password_from_key",
    ),
]
_second_factors = [
    path("security", security.overview, name="mfa_index"),
    path("security/app", totp.activate_totp, name="mfa_activate_totp"),
    path("security/app/remove", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("security/passkeys", passkeys.add_webauthn, name="mfa_add_webauthn"),
    path(
        "security/passkeys/<int:pk>/remove",
        passkeys.RemoveWebAuthnView.as_view(success_url=reverse_lazy("mfa_index")),
        name="mfa_remove_webauthn",
    ),
    path("security/codes", codes.view_recovery_codes, name="mfa_view_recovery_codes"),
    path("security/codes/new", codes.generate_recovery_codes, name="mfa_generate_recovery_codes"),
]

site = [
    path("", entry.home, name="home"),
    path("join/<str:token>", entry.join, name="join"),
    path("spaces/new", entry.new_space, name="new-space"),
    *_signing_in,
    *_passwords,
    *_second_factors,
]

pages = [
    path("settings", settings.preferences, name="preferences"),
    path("settings/staff", settings.staff, name="staff"),
    path("settings/staff/<int:membership_id>", settings.change_member, name="change-member"),
    path("settings/staff/<int:membership_id>/remove", settings.remove_member, name="remove-member"),
    path(
        "settings/invitations/<int:invitation_id>/cancel",
        settings.cancel_invitation,
        name="cancel-invitation",
    ),
    path("settings/keys", settings.api_keys, name="api-keys"),
    path("settings/keys/<int:key_id>/revoke", settings.revoke_api_key, name="revoke-api-key"),
    path("settings/second-factor", settings.second_factor, name="second-factor"),
    path("settings/audit", audit.log, name="audit-log"),
    path("settings/audit.csv", audit.download, name="audit-export"),
    path("settings/audit/verify", audit.verify, name="audit-verify"),
]
