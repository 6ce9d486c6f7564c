from django.urls import path

from moderation.policy import views
from moderation.policy.api import Score

pages = [path("settings/thresholds", views.thresholds, name="thresholds")]
api = [path("score", Score.as_view(), name="score")]
