from django.urls import path

from moderation.integrations import api as endpoints
from moderation.integrations import views

pages = [
    path("settings/webhooks", views.webhooks, name="webhooks"),
    path("settings/webhooks/<int:webhook_id>", views.change_webhook, name="change-webhook"),
    path("settings/deliveries", views.log, name="deliveries"),
    path("settings/deliveries/replay", views.replay_failed, name="replay-failed"),
    path("settings/deliveries/<int:delivery_id>/replay", views.replay, name="replay"),
]

api = [
    path("events", endpoints.Events.as_view(), name="events"),
    path("webhooks", endpoints.Webhooks.as_view(), name="webhooks"),
    path("webhooks/<int:webhook_id>", endpoints.WebhookDetail.as_view(), name="webhook"),
    path("webhooks/<int:webhook_id>/rotate", endpoints.RotateSecret.as_view(), name="rotate"),
    path("webhooks/<int:webhook_id>/test", endpoints.SendTest.as_view(), name="test-webhook"),
    path("deliveries", endpoints.Deliveries.as_view(), name="deliveries"),
    path("deliveries/replay", endpoints.ReplayFailed.as_view(), name="replay-failed"),
    path("deliveries/<int:delivery_id>/replay", endpoints.Replay.as_view(), name="replay"),
]
