from django.urls import path

from moderation.transcripts.api import Messages, Relationships
from moderation.transcripts.views import search

pages = [
    path("search", search.search, name="search"),
    path("search/retry", search.retry_failed, name="retry-failed"),
]

api = [
    path("messages", Messages.as_view(), name="messages"),
    path("relationships", Relationships.as_view(), name="relationships"),
]
