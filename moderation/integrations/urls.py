from django.urls import path

from moderation.integrations import views
from moderation.integrations.api import Events

pages = [
    path("settings/webhooks", views.webhooks, name="webhooks"),
    path("settings/webhooks/<int:webhook_id>", views.change_webhook, name="change-webhook"),
    path("settings/deliveries", views.log, name="deliveries"),
    path("settings/deliveries/replay", views.replay_failed, name="replay-failed"),
    path("settings/deliveries/<int:delivery_id>/replay", views.replay, name="replay"),
]

api = [path("events", Events.as_view(), name="events")]
