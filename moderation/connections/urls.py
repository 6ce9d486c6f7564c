from django.urls import path

from moderation.connections.api import own

api = [
    path("connection", own.OwnConnection.as_view(), name="own-connection"),
    path("connection/health", own.Health.as_view(), name="own-health"),
    path("connection/checkup", own.Checkup.as_view(), name="own-checkup"),
    path("connection/secrets", own.Secrets.as_view(), name="own-secrets"),
    path("connection/records", own.Records.as_view(), name="own-records"),
    path("connection/records/read", own.ReadRecords.as_view(), name="own-read-records"),
    path("connection/actions", own.Actions.as_view(), name="own-actions"),
]
