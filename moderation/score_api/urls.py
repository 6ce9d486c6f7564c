from django.urls import include, path

from moderation.score_api.api import Score
from moderation.score_api.check.api import Check
from moderation.score_api.moderations import Moderations
from moderation.score_api.perspective.api import Analyze, SuggestScore, describe

_keyed = [
    path("v1alpha1/comments:analyze", Analyze.as_view(), name="analyze"),
    path("v1alpha1/comments:suggestscore", SuggestScore.as_view(), name="suggestscore"),
    path("v1/moderations", Moderations.as_view(), name="moderations"),
]
site = [
    path("", include((_keyed, "score_api"))),
    path("$discovery/rest", describe, name="discovery"),
]
api = [path("score", Score.as_view(), name="score"), path("check", Check.as_view(), name="check")]
