from django.urls import path, re_path

from reports import views
from reports.api import ComplaintLinks, Complaints

site = [
    path("report/<slug:slug>", views.report, name="report"),
    path("report/<slug:slug>/<str:token>", views.report, name="report-vouched"),
    path("track/<str:token>", views.track, name="track"),
    path("statement/<str:token>", views.statement, name="statement"),
    path("support/<slug:slug>", views.support, name="support"),
    re_path(r"^(?P<path>(?:report|track|statement|support)(?:/.*)?)$", views.stray, name="stray"),
]

api = [
    path("complaints", Complaints.as_view(), name="complaints"),
    path("complaint-links", ComplaintLinks.as_view(), name="complaint-links"),
]
