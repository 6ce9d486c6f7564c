"""The language in which to address a speaker."""

from collections import Counter

from moderation.accounts.models import Space
from moderation.cases.models import Case
from moderation.common.translations import PUBLIC_LANGUAGES, SOURCE_LANGUAGE
from moderation.transcripts.queries import NEWEST_FIRST, retained
from scoring.languages import language_code

_LINES = 20


def of_case(space: Space, case: Case) -> str:
    """What they have lately written most in, since one borrowed insult says little.

    The platform's word for a line's language counts over ours: it is often the user's own setting.
    """
    latest = retained(space).filter(speaker=case.speaker_id).order_by(*NEWEST_FIRST)[:_LINES]
    written = Counter[str]()
    for message in latest.select_related(None):
        declared = language_code(message.details.get("language") or "")
        written[declared or message.known_language] += len(message.text)
    # With no flag, the case's language may be the reporter's.
    codes = [code for code, _ in written.most_common()] + (
        case.languages if case.flag_count else []
    )
    return next((code for code in codes if code in PUBLIC_LANGUAGES), SOURCE_LANGUAGE)
