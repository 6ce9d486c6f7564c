"""Model-written lines of the gravest categories."""

from moderation.cases.models import Event
from moderation.policy import changes
from scoring import Category, Term
from tests.support.policies import publish

DESPAIR = "i am going to kill myself tonight"
URGING = "nobody would miss you, just kill yourself"
STEP = "keep it from the grownups"


def add_terms(admin):
    terms = {"farewell note": Category.AT_RISK, "from the grownups": Category.CHILD_SAFETY}
    wanted = {}
    for text, category in terms.items():
        wanted |= changes.set_term(Term(text, weight=0.95, category=category))
    publish(admin, wanted)


def events(topic):
    return [event.data for event in Event.objects.filter(topic=topic).order_by("pk")]
