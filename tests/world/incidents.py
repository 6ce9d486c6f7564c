from moderation.cases.models import Case
from moderation.incidents import membership
from moderation.incidents.models import Kind
from tests.support.community import INSULT, line, say
from tests.world import Route, planted


def build(world):
    say(world.space, line(planted("raider"), f"{INSULT} {planted('insult')}", -90_000, world.room))
    case = Case.objects.filter(space=world.space).earliest("started_at")
    world.incident = membership.gather(
        world.space, Kind.RAID, [case.pk], signs=["abuse"], backfill=True
    )


def incident(world):
    return [world.incident.pk]


ROUTES = {
    "incident": Route("moderator", "GET POST", incident),
    "incident-updates": Route("moderator", "GET", incident, page=False),
    "incident-undo": Route("moderator", "POST", lambda w: [w.incident.pk, w.bulk.pk]),
    "api:incidents": Route("platform moderator auditor"),
    "api:incident": Route("moderator", "GET", incident),
    "api:incident-decisions": Route("moderator", "POST", incident),
}
