from django.urls import path

from moderation.imports import views

pages = [
    path("imports", views.imports, name="imports"),
    path("imports/upload", views.upload, name="upload"),
    path("imports/start", views.start_all, name="start-imports"),
    path("imports/<int:import_id>", views.one, name="import"),
    path("imports/<int:import_id>/discard", views.discard, name="discard-import"),
    path("imports/<int:import_id>/delete", views.delete, name="delete-import"),
]
