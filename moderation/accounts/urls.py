from allauth.account import views as allauth
from django.urls import path

from moderation.accounts.views import entry, settings

site = [
    path("", entry.home, name="home"),
    path("sign-in", allauth.login, name="account_login"),
    path("sign-out", allauth.logout, name="account_logout"),
    path("password", allauth.password_change, name="account_change_password"),
    path("join/<str:token>", entry.join, name="join"),
    path("spaces/new", entry.new_space, name="new-space"),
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
    path("settings/audit", settings.audit_log, name="audit-log"),
]
