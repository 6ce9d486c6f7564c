"""What follows from confirming a concern."""

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.models import Case, Topic


def can_reach(case: Case) -> bool:
    """The platform can write only to someone whose id it gave."""
    return bool(case.speaker and case.speaker.digest)


def offer(space: Space, case: Case) -> None:
    """It does not wait for the time to undo: a kind word does no harm, and a delay might."""
    if case.speaker and can_reach(case):
        data = {
            "speaker": case.speaker.identity.get("id"),
            "case": case.pk,
            "support_url": links.support_url(space),
        }
        outbox.publish(space, Topic.SUPPORT_OFFERED, data, case=case, speaker=case.speaker)
