from django.urls import path

from reports import views
from reports.api import ComplaintLinks, Complaints

site = [
    path("report/<slug:slug>", views.report, name="report"),
    path("report/<slug:slug>/<str:token>", views.report, name="report-vouched"),
    path("track/<str:token>", views.track, name="track"),
    path("statement/<str:token>", views.statement, name="statement"),
]

api = [
    path("complaints", Complaints.as_view(), name="complaints"),
    path("complaint-links", ComplaintLinks.as_view(), name="complaint-links"),
]
