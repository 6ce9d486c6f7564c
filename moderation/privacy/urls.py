from django.urls import path

from moderation.privacy import views
from moderation.privacy.api import people, retention

pages = [
    path("settings/retention", views.retention, name="retention"),
    path("settings/requests", views.requests, name="requests"),
    path("settings/requests/<int:erasure_id>", views.erasure, name="erasure"),
    path("settings/holds", views.holds, name="holds"),
    path("settings/holds/<int:hold_id>", views.change_hold, name="change-hold"),
]

api = [
    path("exports", people.Exports.as_view(), name="exports"),
    path("erasures", people.Erasures.as_view(), name="erasures"),
    path("erasures/<int:erasure_id>", people.ErasureDetail.as_view(), name="erasure"),
    path("holds", retention.Holds.as_view(), name="holds"),
    path("holds/<int:hold_id>", retention.HoldDetail.as_view(), name="hold"),
    path("settings/retention", retention.Retention.as_view(), name="retention"),
    path("alerts", retention.Alerts.as_view(), name="alerts"),
]
