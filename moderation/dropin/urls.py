from django.urls import include, path

from moderation.dropin.api import Score
from moderation.dropin.moderations import Moderations
from moderation.dropin.perspective.api import Analyze, SuggestScore, describe

_keyed = [
    path("v1alpha1/comments:analyze", Analyze.as_view(), name="analyze"),
    path("v1alpha1/comments:suggestscore", SuggestScore.as_view(), name="suggestscore"),
    path("v1/moderations", Moderations.as_view(), name="moderations"),
]
site = [path("", include((_keyed, "dropin"))), path("$discovery/rest", describe, name="discovery")]
api = [path("score", Score.as_view(), name="score")]
