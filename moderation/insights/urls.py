from django.urls import path

from moderation.insights import api as endpoints
from moderation.insights import views

pages = [
    path("insights/", views.overview, name="insights"),
    path("insights/weekly-mail", views.choose_weekly_mail, name="weekly-mail"),
    path("insights/figure.csv", views.figure_csv, name="insights-csv"),
    path("insights/transparency/", views.transparency, name="transparency"),
    path("insights/transparency.csv", views.transparency_csv, name="transparency-csv"),
    path("insights/statements.csv", views.statements_csv, name="statements-csv"),
    path("insights/statements.jsonl", views.statements_json, name="statements-json"),
]
api = [
    path("insights", endpoints.Insights.as_view(), name="insights"),
    path("insights/weekly-mail", endpoints.WeeklyMail.as_view(), name="weekly-mail"),
    path("transparency/report", endpoints.TransparencyReport.as_view(), name="transparency-report"),
    path("transparency/statements", endpoints.Statements.as_view(), name="statements"),
]
