"""Blind checks: single lines that are shown with no reason, score or highlight until decided.

Every random sample is one. So are about as many flags, or a blind check would be known for a line
that the detector had passed, and be read as harmless.
"""

from collections.abc import Sequence
from copy import copy
from datetime import timedelta

from django.db.models import Count
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import Case, Flag, Origin
from moderation.cases.review.flag_groups import FlagGroup
from scoring import Category

QUESTION = "Does this line break the rules here?"
# Whatever it is, a blind check is listed and filtered as this.
CATEGORY = Category.INSULT.value
_LATELY = timedelta(days=1)


def is_eligible(flags: Sequence[FlagGroup]) -> bool:
    """Only a lone insult: nothing graver should wait, or be read, without its reasons."""
    return sum(each.size for each in flags) == 1 and all(
        flag.origin == Origin.DETECTOR
        and flag.categories == [CATEGORY]
        and not (flag.protested or flag.at_protected)
        and flag.attackers == 1
        for flag in flags
    )


def choose(space: Space, suited: Sequence[Case]) -> None:
    """Make blind checks of some new cases, at random, to match the day's number of samples."""
    drawn = [case for case in suited if space.key.digest("blind check", str(case.pk)).int % 2]
    if not drawn:
        return
    since = timezone.now() - _LATELY
    lately = Case.objects.filter(space=space, blind_check=True, opened_at__gt=since)
    checks, samples = lately.aggregate(Count("pk"), Count("sample_weight")).values()
    # There may be one more flag than samples, so that nobody can tell which kind comes next.
    for case in drawn[: max(0, 2 * samples + 1 - checks) if samples else 0]:
        case.blind_check = True


def as_shown(case: Case, flags: list[Flag]) -> list[Flag]:
    """While its reasons are withheld, copies that say only which line is in question."""
    if not case.reasons_withheld:
        return flags
    blanks = [copy(flag) for flag in flags]
    for flag in blanks:
        flag.origin, flag.categories, flag.score, flag.scores = "", [CATEGORY], 0, {}
        flag.details, flag.backfill, flag.gravity = {"reason": QUESTION}, False, 0
    return blanks
