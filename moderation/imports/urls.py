from django.urls import path

from moderation.imports import api as endpoints
from moderation.imports import views

pages = [
    path("imports", views.imports, name="imports"),
    path("imports/upload", views.upload, name="upload"),
    path("imports/start", views.start_all, name="start-imports"),
    path("imports/<int:import_id>", views.one, name="import"),
    path("imports/<int:import_id>/discard", views.discard, name="discard-import"),
    path("imports/<int:import_id>/delete", views.delete, name="delete-import"),
]

api = [
    path("imports", endpoints.Imports.as_view(), name="imports"),
    path("imports/<int:import_id>", endpoints.ImportDetail.as_view(), name="import"),
    path("imports/<int:import_id>/preview", endpoints.Preview.as_view(), name="preview-import"),
    path("imports/<int:import_id>/start", endpoints.Start.as_view(), name="start-import"),
    path("imports/<int:import_id>/discard", endpoints.Discard.as_view(), name="discard-import"),
]
