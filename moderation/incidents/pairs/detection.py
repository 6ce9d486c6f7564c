"""Judging pairs on all that is kept of them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, cast

from django.dispatch import Signal

from moderation.accounts.models import Space
from moderation.incidents.pairs import records
from moderation.incidents.pairs.records import Contacts, Pair
from moderation.policy.queries import live
from moderation.transcripts.queries import retained
from scoring import Category, Mode
from scoring.pairs import campaigns, grooming
from scoring.pairs.contacts import Finding

# Sends `speaker_ids`. Profiles are kept downstream, and whoever has them replies with ages by id.
ages_wanted = Signal()


class Matter(NamedTuple):
    """What one case is about."""

    pair: Pair
    category: str


def judge(
    space: Space, changed: Collection[Pair], speaker_ids: Collection[int]
) -> dict[Matter, Finding | None]:
    """The changed pairs both ways round, and every pair of these speakers."""
    aged = {*speaker_ids, *(each.sender for each in changed if each == each.reverse)}
    pairs = {*changed, *(records.of_speakers(space, aged) if aged else ())}
    pairs = {way for each in pairs for way in (each, each.reverse) if each != each.reverse}
    if not pairs:
        return {}
    said = records.of_pairs(space, pairs)
    stepping = {each for each in pairs if grooming.has_steps(said[each])}
    pursuing = {each for each in pairs if campaigns.find(said[each], said[each.reverse])}
    people = {speaker for each in stepping for speaker in each}
    said |= records.of_pairs(space, [Pair(each, each) for each in people])
    both_ways = {way for each in stepping | pursuing for way in (each, each.reverse)}
    said = _still_there(space, said, {*both_ways, *(Pair(each, each) for each in people)})
    ages = _declared_ages(people)

    def person(pair: Pair) -> grooming.Person:
        own = Pair(pair.sender, pair.sender)
        return grooming.Person(ages.get(pair.sender), said[pair], said[own])

    policy, verdicts = live(space).policy, dict[Matter, Finding | None]()
    for pair in sorted(pairs):
        found: dict[str, Finding | None] = {
            Category.CHILD_SAFETY: grooming.find(person(pair), person(pair.reverse)),
            Category.STALKING: campaigns.find(said[pair], said[pair.reverse]),
        }
        for category, finding in found.items():
            if policy.mode(category) in (Mode.SUPERVISED, Mode.AUTOMATIC):
                verdicts[Matter(pair, category)] = finding
    return verdicts


def _still_there(space: Space, said: Contacts, pairs: Collection[Pair]) -> Contacts:
    """Only these pairs, and without the lines that the platform has deleted."""
    ids = {line.line for each in pairs for line in said[each]}
    kept = set(retained(space).filter(pk__in=ids).values_list("pk", flat=True)) if ids else ()
    return Contacts(list, {each: [x for x in said[each] if x.line in kept] for each in pairs})


def _declared_ages(speaker_ids: Collection[int]) -> Mapping[int, float]:
    replies = ages_wanted.send(sender=None, speaker_ids=speaker_ids)
    given = (cast(Mapping[int, float], reply) for _, reply in replies)  # The stubs say text.
    return {pk: age for ages in given for pk, age in ages.items()}
