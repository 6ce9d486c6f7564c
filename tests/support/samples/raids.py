"""A room with regulars, and crowds that come to it."""

from moderation.cases.models import Case
from moderation.incidents.models import Incident
from moderation.incidents.raids import detection
from tests.support import community
from tests.support.community import line

ADVERT = "Cheap gold and fast delivery at goldmarket.example"


def regulars(room="lobby", names=("ann", "bob", "cy"), **more):
    """Talk from an hour before NOON."""
    return [line(name, "good morning", at - 3600, room, **more) for at, name in enumerate(names)]


def crowd(text, count, at=0, room="lobby", name="raider", **more):
    """One line a second, each from a new speaker."""
    return [line(f"{name}{n}", text, at + n, room, **more) for n in range(count)]


def say(space, *records):
    """Returns once raids have been looked for too."""
    community.say(space, *records)
    while detection.judge_next(space):
        pass


def found(space):
    """Each incident's speakers, by the platform's ids."""
    cases = Case.objects.filter(space=space).select_related("speaker__key")
    members = (
        sorted({case.speaker.identity["id"] for case in cases.filter(incident_id=incident.pk)})
        for incident in Incident.objects.filter(space=space)
    )
    return sorted(filter(None, members))
