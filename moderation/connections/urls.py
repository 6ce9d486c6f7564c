from django.urls import path

from moderation.connections import views
from moderation.connections.api import admin, own

_ONE = "connections/<int:connection_id>"

pages = [
    path("settings/connections", views.connections, name="connections"),
    path("settings/connections/new", views.add, name="new-connection"),
    path(f"settings/{_ONE}", views.connection, name="connection"),
    path(f"settings/{_ONE}/updates", views.updates, name="connection-updates"),
    path(f"settings/{_ONE}/sign-in", views.sign_in_again, name="connection-sign-in"),
    path(f"settings/{_ONE}/change", views.change, name="change-connection"),
    path(f"settings/{_ONE}/remove", views.remove, name="remove-connection"),
]

api = [
    path("platforms", admin.Platforms.as_view(), name="platforms"),
    path("connections", admin.Connections.as_view(), name="connections"),
    path(_ONE, admin.ConnectionDetail.as_view(), name="connection"),
    path(f"{_ONE}/sign-in", admin.SignIn.as_view(), name="connection-sign-in"),
    path(f"{_ONE}/check", admin.Check.as_view(), name="check-connection"),
    path(f"{_ONE}/actions", admin.Actions.as_view(), name="connection-actions"),
    path("connection", own.OwnConnection.as_view(), name="own-connection"),
    path("connection/events", own.Events.as_view(), name="own-events"),
    path("connection/health", own.Health.as_view(), name="own-health"),
    path("connection/checkup", own.Checkup.as_view(), name="own-checkup"),
    path("connection/secrets", own.Secrets.as_view(), name="own-secrets"),
    path("connection/records", own.Records.as_view(), name="own-records"),
    path("connection/records/read", own.ReadRecords.as_view(), name="own-read-records"),
    path("connection/actions", own.Actions.as_view(), name="own-actions"),
]
