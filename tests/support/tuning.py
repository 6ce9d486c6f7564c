"""Short ways to give a space a record of decisions."""

from itertools import count

from moderation.cases.models import Case, Status, Verdict
from moderation.cases.review.decisions import decide
from moderation.policy import actions, changes
from moderation.policy.queries import live
from moderation.tuning import jobs
from moderation.tuning.models import Job
from tests.support.community import line, say

# A creature of the game, whose name the shipped lexicon takes for an insult.
FALSE_ALARMS = [
    "bonehead, left side of the pier",
    "careful, bonehead behind the crates",
    "bonehead! everyone to the marsh",
]
_turns = count()


def episodes(space, texts, **more):
    """Each text from a new speaker, an hour after the last. Returns the cases that they open."""
    known = list(Case.objects.values_list("pk", flat=True))
    turns = ((next(_turns), text) for text in texts)
    say(space, *(line(f"p{n}x", text, 3600 * n, f"room {n % 6}", **more) for n, text in turns))
    return list(Case.objects.filter(space=space).exclude(pk__in=known).order_by("started_at", "pk"))


def settle(actor, cases, verdict, **more):
    return [decide(actor, c.pk, Verdict(verdict), revision=c.revision, **more) for c in cases]


def decided(actor, verdict, texts):
    cases = episodes(actor.space, texts)
    assert len(cases) == len(texts), "each of these should be flagged"
    settle(actor, cases, verdict)
    return cases


def waiting(space):
    return list(Case.objects.filter(space=space, status=Status.OPEN).order_by("pk"))


def change(admin, wanted):
    now = live(admin.space)
    return actions.publish(admin, changes.apply(now.policy, wanted), based_on=now.number)


def run_jobs():
    """What the bulk worker would do. Returns the last job."""
    for job in Job.objects.filter(state=Job.State.WAITING):
        jobs.run(job.pk)
    return Job.objects.latest("pk")
