"""How far up the queue a case stands, from 0 to 100, and how long it may wait."""

import math
from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta

from moderation.cases.models import Complaint, Flag
from moderation.cases.review.flag_groups import FlagGroup
from moderation.transcripts.models import Speaker
from scoring import Categories, Category

_RISK, _WATCHED, _PROTECTED = 8, 10, 15
# Only a case of a category that comes first stands this high. It is one more if corroborated.
FIRST = 99
# Where the weakest flag of a category stands, as a share of its severity.
WEAKEST = 0.6

# A reporter whom the platform vouches for weighs 1 to begin with. Anyone can fill in the public
# form many times over, so all who did weigh less together than what corroborates a case.
UNVERIFIED_WEIGHT = 0.25
_ALL_UNVERIFIED = 0.4
CORROBORATION = 0.5


def priority(
    categories: Categories,
    flags: Sequence[FlagGroup],
    speaker: Speaker | None,
    complaints: Sequence[Complaint] = (),
) -> int:
    crowd = min(10, 4 * math.log2(1 + support(complaints)))
    worst = max(_of_flags(flags) if flags else 0, _of_claims(categories, complaints))
    protected = any(each.at_protected for each in flags) or any(
        each.reporter and each.reporter.is_protected for each in complaints
    )
    return min(FIRST - 1, round(worst + crowd + _PROTECTED * protected + _of_speaker(speaker)))


def of_blind_check(categories: Categories, speaker: Speaker | None) -> int:
    """As a middling insult, whatever it is. At the bottom it would never be read."""
    return round(0.95 * categories[Category.INSULT].severity + _of_speaker(speaker))


def support(complaints: Iterable[Complaint]) -> float:
    """The reporters' weight, with each counted once."""
    weights = {(each.verified, each.source): each.weight for each in complaints}
    vouched = sum(weight for (verified, _), weight in weights.items() if verified)
    return vouched + min(_ALL_UNVERIFIED, sum(weights.values()) - vouched)


def time_allowed(categories: Categories, names: Collection[str]) -> timedelta:
    return min(categories.describe(name).deadline for name in names or [""])


def gravity(categories: Categories, flag: Flag) -> float:
    scores: dict[str, float] = flag.scores
    return max(
        categories.describe(name).severity * (0.6 + 0.4 * scores.get(name, flag.score))
        for name in flag.categories
    )


def _of_speaker(speaker: Speaker | None) -> float:
    return _RISK * speaker.risk + _WATCHED * speaker.is_watched if speaker else 0


def _of_flags(flags: Sequence[FlagGroup]) -> float:
    worst = max(each.gravity for each in flags)
    repeats = 2 * min(sum(each.size for each in flags) - 1, 4)
    pile_on = 4 * min(max(each.attackers for each in flags) - 1, 3)
    protest = 4 * any(each.protested for each in flags)
    return worst + repeats + pile_on + protest


def _of_claims(categories: Categories, complaints: Sequence[Complaint]) -> float:
    """At best, a complaint stands where the weakest flag of its category would."""
    return max(
        (
            WEAKEST
            * categories.describe(claimed).severity
            * min(1, support(each for each in complaints if claimed in _claims(each)))
            for claimed in {name for each in complaints for name in _claims(each)}
        ),
        default=0,
    )


def _claims(complaint: Complaint) -> set[str]:
    return complaint.categories or {""}
