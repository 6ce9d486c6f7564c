from django.urls import path

from moderation.first_hour import api as routes
from moderation.first_hour import views

pages = [
    path("start", views.first_hour, name="first-hour"),
    path("practice", views.practise, name="practice"),
]
api = [
    path("checklist", routes.Checklist.as_view(), name="checklist"),
    path("practice-cases", routes.PracticeCases.as_view(), name="practice-cases"),
]
