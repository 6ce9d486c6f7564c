from django.urls import path

from moderation.transcripts.api import directory, messages
from moderation.transcripts.search.api import Search
from moderation.transcripts.views import search

pages = [
    path("search", search.search, name="search"),
    path("search/retry", search.retry_failed, name="retry-failed"),
]

api = [
    path("messages", messages.Messages.as_view(), name="messages"),
    path("messages/search", Search.as_view(), name="search-words"),
    path("messages/retry", messages.Retry.as_view(), name="retry-messages"),
    path("rooms", directory.Rooms.as_view(), name="rooms"),
    path("rooms/lookup", directory.RoomLookup.as_view(), name="room-lookup"),
    path("speakers/lookup", directory.SpeakerLookup.as_view(), name="speaker-lookup"),
    path("relationships", directory.Relationships.as_view(), name="relationships"),
]
