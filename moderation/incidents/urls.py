from django.urls import path

from moderation.incidents import views
from moderation.incidents.api import IncidentDecisions, IncidentDetail, Incidents

pages = [
    path("queue/incidents/<int:incident_id>", views.incident, name="incident"),
    path("queue/incidents/<int:incident_id>/updates", views.updates, name="incident-updates"),
    path("queue/incidents/<int:incident_id>/undo/<int:bulk_id>", views.undo, name="incident-undo"),
]
api = [
    path("incidents", Incidents.as_view(), name="incidents"),
    path("incidents/<int:incident_id>", IncidentDetail.as_view(), name="incident"),
    path(
        "incidents/<int:incident_id>/decisions",
        IncidentDecisions.as_view(),
        name="incident-decisions",
    ),
]
