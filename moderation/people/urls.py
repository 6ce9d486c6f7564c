from django.urls import path

from moderation.people import views
from moderation.people.api import links, speakers

pages = [
    path("speakers", views.speakers, name="speakers"),
    path("speakers/links", views.suggested_links, name="suggested-links"),
    path("speakers/links/<int:suggestion_id>/dismiss", views.dismiss_link, name="dismiss-link"),
    path("speakers/<int:speaker_id>", views.speaker, name="speaker"),
    path("speakers/<int:speaker_id>/change", views.change, name="change-speaker"),
    path(
        "speakers/<int:speaker_id>/notes/<int:note_id>/delete",
        views.delete_note,
        name="delete-speaker-note",
    ),
]

_ONE = "speakers/<slug:pseudonym>"
api = [
    path(_ONE, speakers.SpeakerDetail.as_view(), name="speaker"),
    path(f"{_ONE}/sanctions", speakers.Sanctions.as_view(), name="sanction-speaker"),
    path(f"{_ONE}/notes", speakers.Notes.as_view(), name="speaker-notes"),
    path(f"{_ONE}/notes/<int:note_id>", speakers.NoteDetail.as_view(), name="speaker-note"),
    path(f"{_ONE}/watch", speakers.Watch.as_view(), name="watch"),
    path(f"{_ONE}/protection", speakers.Protection.as_view(), name="protection"),
    path(f"{_ONE}/links", links.Links.as_view(), name="links"),
    path("link-suggestions", links.Suggestions.as_view(), name="link-suggestions"),
    path("link-suggestions/<int:suggestion_id>", links.Dismiss.as_view(), name="dismiss-link"),
]
