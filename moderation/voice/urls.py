from django.urls import path

from moderation.voice import views
from moderation.voice.api import Audio, ClipDetail, Clips, Recording

pages = [path("cases/<int:case_id>/clips/<uuid:fingerprint>", views.clip, name="clip")]

api = [
    path("audio", Audio.as_view(), name="audio"),
    path("audio/<int:audio_id>", Recording.as_view(), name="recording"),
    path("cases/<int:case_id>/clips", Clips.as_view(), name="clips"),
    path("cases/<int:case_id>/clips/<uuid:line>", ClipDetail.as_view(), name="clip"),
]
