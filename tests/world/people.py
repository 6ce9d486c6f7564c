from django.utils import timezone

from moderation.cases.sanctions.ladder import Measure
from moderation.people import actions, returns
from moderation.people.models import LinkSuggestion
from moderation.privacy.queries import by_id
from tests.support.community import line, say
from tests.world import Route, planted


def build(world):
    space, admin, advert = (
        world.space,
        world.admin,
        f"the best harbour in all of the north is {planted('place')}",
    )
    say(space, line(planted("pest"), advert, 90_000, world.room))
    pest = by_id(space, planted("pest"))
    actions.sanction(admin, pest.pk, measure=Measure.parse("ban"), reason=planted("why"))
    say(space, line(planted("again"), advert, room=world.room, time=timezone.now()))
    returns.compare(space)
    world.link_suggestion = LinkSuggestion.objects.get()
    world.speaker_note = actions.add_note(admin, world.case.speaker_id, planted("note"))


def number(world):
    return [world.case.speaker_id]


def pseudonym(world):
    return [world.case.speaker.pseudonym]


def suggestion(world):
    return [world.link_suggestion.pk]


ROUTES = {
    "speakers": Route("moderator", "GET POST"),
    "speaker": Route("moderator", "GET POST", number),
    "change-speaker": Route("moderator", "POST", number),
    "delete-speaker-note": Route("moderator", "POST", lambda w: [*number(w), w.speaker_note.pk]),
    "suggested-links": Route("moderator"),
    "dismiss-link": Route("moderator", "POST", suggestion),
    "api:speaker": Route("moderator", "GET", pseudonym),
    "api:sanction-speaker": Route("moderator", "POST", pseudonym),
    "api:speaker-notes": Route("moderator", "GET POST", pseudonym),
    "api:speaker-note": Route("moderator", "DELETE", lambda w: [*pseudonym(w), w.speaker_note.pk]),
    **dict.fromkeys(
        ("api:watch", "api:protection", "api:links"), Route("moderator", "POST DELETE", pseudonym)
    ),
    "api:link-suggestions": Route("moderator"),
    "api:dismiss-link": Route("moderator", "DELETE", suggestion),
}
