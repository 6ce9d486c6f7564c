from django.urls import path

from moderation.privacy import views

pages = [path("settings/retention", views.retention, name="retention")]
