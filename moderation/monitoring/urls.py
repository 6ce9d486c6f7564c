from django.urls import path

from moderation.monitoring import views
from moderation.monitoring.api import Vitals

site = [
    path("healthz", views.health, name="health"),
    path("readyz", views.readiness, name="readiness"),
    path("metrics", views.metrics, name="metrics"),
]
pages = [path("settings/status", views.status, name="status")]
api = [path("vitals", Vitals.as_view(), name="vitals")]
