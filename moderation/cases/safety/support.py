"""What follows from confirming a concern."""

from moderation.accounts.models import Space
from moderation.cases import links, outbox
from moderation.cases.models import Case, Topic
from moderation.cases.sanctions import speaker_language
from moderation.common.translations import SOURCE_LANGUAGE


def can_reach(case: Case) -> bool:
    """The platform can write only to someone whose id it gave."""
    return bool(case.speaker and case.speaker.digest)


def offer(space: Space, case: Case) -> None:
    """It does not wait for the time to undo: a kind word does no harm, and a delay might."""
    if case.speaker and can_reach(case):
        language = speaker_language.of_case(space, case)
        # Without it, the page follows their browser.
        query = "" if language == SOURCE_LANGUAGE else f"?lang={language}"
        data = {
            "speaker": case.speaker.identity.get("id"),
            "case": case.pk,
            "support_url": links.support_url(space) + query,
            "language": language,
        }
        outbox.publish(space, Topic.SUPPORT_OFFERED, data, case=case, speaker=case.speaker)
