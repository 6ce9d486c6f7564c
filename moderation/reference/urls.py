from django.urls import path

from moderation.reference import views

site = [
    path("api/v1/openapi.json", views.openapi, name="openapi"),
    path("api/v1/docs", views.overview, name="reference"),
    path("api/v1/docs/<slug:slug>", views.topic, name="reference-topic"),
]
