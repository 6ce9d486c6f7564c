"""What the platform is told, as it would read it."""

from moderation.cases.models import Case, Event
from moderation.cases.sanctions.ladder import Measure
from moderation.integrations import dispatch, payloads
from tests.support.community import INSULT, line, say
from tests.support.complaints import judge


def sent(topic=None):
    dispatch.release()
    events = Event.objects.filter(number__isnull=False).order_by("number")
    return [payloads.envelope(each) for each in events if topic in (None, each.topic)]


def data_of(topic):
    return [event["data"] for event in sent(topic)]


def insult(space, speaker="bully", day=0, **more):
    """A case of its own."""
    say(space, line(speaker, INSULT, day * 86_400, **more))
    return Case.objects.filter(space=space).latest("pk")


def punish(actor, measure, speaker="bully", day=0, **more):
    return judge(actor, insult(actor.space, speaker, day), sanction=Measure.parse(measure), **more)
