"""Making a flag from a message and its score."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import NamedTuple

from moderation.cases.models import Flag, Handling, Origin
from moderation.cases.review.queue import priority
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Message
from scoring import Categories, Score
from scoring.categories import CONCERNS, RESTRICTED
from scoring.policy import DETECTOR


class Raised(NamedTuple):
    """A flag that has no case yet."""

    message: Message
    flag: Flag


def by_handling(score: Score, categories: Categories) -> dict[Handling, Score]:
    """A score for each case that the line belongs in. None says anything of another."""
    names: dict[Handling, list[str]] = {}
    for name in (*score.flags, *score.concerns):
        names.setdefault(Handling.of([name]), []).append(name)
    return {
        handling: _part(score, handling, tuple(each), categories)
        for handling, each in names.items()
    }


def _part(
    score: Score, handling: Handling, names: tuple[str, ...], categories: Categories
) -> Score:
    def belongs(name: str) -> bool:
        return Handling.of([name]) == handling

    part = replace(
        score,
        flags=names,
        concerns=(),
        categories={name: value for name, value in score.categories.items() if belongs(name)},
        highlights=tuple(each for each in score.highlights if belongs(each.category)),
    )
    if names[0] != (*score.flags, *score.concerns)[0]:  # The reason was written for another.
        leading = categories.describe(names[0])
        part = replace(part, reason=f"{leading.offence or leading.label}.")
    if handling.concern:
        value = score.categories[names[0]]
        part = replace(part, score=value, target=None, attackers=1, protested=False)
    return part


def raise_flag(
    message: Message, score: Score, policy: int, origin: Origin = Origin.DETECTOR
) -> Raised:
    flag = Flag(
        fingerprint=message.fingerprint,
        time=message.time,
        sequence=message.pk,
        language=message.known_language,
        origin=origin,
        policy=policy,
        detector=DETECTOR,
        categories=list(map(str, score.flags)),
        score=round(score.score, 4),
        scores={str(name): round(value, 4) for name, value in score.categories.items() if value},
        attackers=score.attackers,
        protested=score.protested,
        details={
            "reason": score.reason,
            "highlights": [asdict(highlight) for highlight in score.highlights],
            "target": score.target,
        },
    )
    handling = Handling.of(flag.categories)
    flag.concern, flag.restricted = handling.concern, handling.restricted
    flag.gravity = priority.gravity(categories_of(message.space_id), flag)
    return Raised(message, flag)


def mark(names: Iterable[str]) -> str:
    """Which of its flags' categories a message is marked with.

    A restricted one comes first, since the mark is what hides the line. A concern comes last.
    """
    return min(filter(None, names), key=lambda x: (x not in RESTRICTED, x in CONCERNS), default="")
