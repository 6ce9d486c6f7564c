from django.urls import path

from moderation.teaching import api as routes
from moderation.teaching import views

pages = [
    path("tuning/teach", views.teach, name="teach"),
    path("tuning/teach/<int:round_id>", views.teaching_round, name="teaching-round"),
]
api = [
    path("teaching", routes.Rounds.as_view(), name="teaching"),
    path("teaching/<int:round_id>", routes.RoundDetail.as_view(), name="teaching-round"),
    path("teaching/<int:round_id>/answers", routes.Answers.as_view(), name="teaching-answers"),
    path("teaching/<int:round_id>/undo", routes.Undo.as_view(), name="teaching-undo"),
    path("teaching/<int:round_id>/finish", routes.Finish.as_view(), name="teaching-finish"),
]
