"""A speaker's standing sanctions, and the step of the ladder that they lead to.

Those of restricted cases count only when asked for, or a strike would tell that there is one.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Max, Q
from django.db.models.functions import Greatest
from django.utils import timezone

from moderation.cases.models import Case, Sanction
from moderation.cases.sanctions.ladder import NOTHING, Kind, Measure
from moderation.transcripts.models import Speaker


@dataclass(frozen=True)
class Record:
    # When each strike took effect, oldest first.
    strikes: Sequence[datetime] = ()
    # The hardest mute, suspension or ban that has not ended, even if it is yet to start.
    in_force: Sanction | None = None
    # Whether they have any sanction that was not reversed, however old.
    sanctioned: bool = False

    def strikes_before(self, said_at: datetime) -> int:
        return sum(start < said_at for start in self.strikes)

    def step(
        self, steps: Sequence[Measure], said_at: datetime, *, automatic: bool = False
    ) -> Measure:
        """For an offence whose last line was said then. It is never less than what is in force."""
        reached = list(steps[: self.strikes_before(said_at) + 1])
        if automatic:  # Only a person can suspend or ban.
            reached = [step for step in reached if step.kind in (Kind.WARN, Kind.MUTE)]
        step = reached[-1] if reached else NOTHING
        if self.in_force and self.in_force.measure.hardness > step.hardness:
            return NOTHING if automatic else self.in_force.measure
        return step


def of_speakers(
    speaker_ids: Collection[int | None], *, restricted: bool = False
) -> dict[int | None, Record]:
    persons = Speaker.objects.filter(pk__in=speaker_ids, person__isnull=False).values("person")
    accounts = defaultdict(list)
    for pk, person in Speaker.objects.filter(person__in=persons).values_list("pk", "person"):
        accounts[person].append(pk)
    linked: dict[int | None, Collection[int | None]] = {
        pk: each for each in accounts.values() for pk in each
    }
    return _records({pk: linked.get(pk, [pk]) for pk in speaker_ids}, restricted)


def of_speaker(speaker_id: int | None, *, restricted: bool = False) -> Record:
    return of_speakers([speaker_id], restricted=restricted)[speaker_id]


def of_case(case: Case) -> Record:
    """As `of_speaker`, with one query fewer for someone who has a single account."""
    pk = case.speaker_id
    if case.speaker and case.speaker.person:
        return of_speaker(pk, restricted=case.restricted)
    return _records({pk: [pk]}, case.restricted)[pk]


def _records(
    accounts: Mapping[int | None, Collection[int | None]], restricted: bool
) -> dict[int | None, Record]:
    """Strikes count across all of someone's accounts. A sanction holds only for its own."""
    now, everyone = timezone.now(), {pk for each in accounts.values() for pk in each}
    standing = Sanction.objects.filter(speaker__in=everyone, reversed_at=None)
    sanctions = list(standing if restricted else standing.filter(case__restricted=False))
    said_at = _last_said({each.case_id for each in sanctions}) if sanctions[1:] else {}
    given: dict[int | None, list[Sanction]] = defaultdict(list)
    for each in sanctions:
        given[each.speaker_id].append(each)
    records = {}
    for pk, ids in accounts.items():
        theirs = sorted((x for id_ in ids for x in given[id_]), key=lambda x: x.starts_at)
        strikes: list[datetime] = []
        for each in theirs:
            # A sanction for lines that were said before the last strike took effect is part of it.
            if each.strike_ends_at > now and (not strikes or said_at[each.case_id] > strikes[-1]):
                strikes.append(each.starts_at)
        running = max((x for x in given[pk] if x.in_force), key=_severity, default=None)
        records[pk] = Record(strikes, running, bool(theirs))
    return records


def _last_said(case_ids: Collection[int]) -> dict[int, datetime]:
    """As `repeats.last_said`, for many cases."""
    last = Greatest("ended_at", Max("pins__time", filter=Q(pins__context=False)))
    return dict(Case.objects.filter(pk__in=case_ids).values_list("pk").annotate(last=last))


def _severity(sanction: Sanction) -> tuple[object, ...]:
    return sanction.measure.hardness, sanction.starts_at
