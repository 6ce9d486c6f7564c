from django.urls import path

from moderation.transcripts import api as endpoints
from moderation.transcripts.search.api import Search
from moderation.transcripts.views import search

pages = [
    path("search", search.search, name="search"),
    path("search/retry", search.retry_failed, name="retry-failed"),
]

api = [
    path("messages", endpoints.Messages.as_view(), name="messages"),
    path("messages/search", Search.as_view(), name="search-words"),
    path("messages/retry", endpoints.Retry.as_view(), name="retry-messages"),
    path("rooms", endpoints.Rooms.as_view(), name="rooms"),
    path("rooms/lookup", endpoints.RoomLookup.as_view(), name="room-lookup"),
    path("speakers/lookup", endpoints.SpeakerLookup.as_view(), name="speaker-lookup"),
    path("relationships", endpoints.Relationships.as_view(), name="relationships"),
]
