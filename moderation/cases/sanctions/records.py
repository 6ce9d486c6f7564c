"""A speaker's standing sanctions, and the step of the ladder that they lead to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Max, Q
from django.db.models.functions import Greatest
from django.utils import timezone

from moderation.cases.models import Case, Sanction
from moderation.cases.sanctions.ladder import NOTHING, Kind, Measure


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


def of_speakers(speaker_ids: Collection[int | None]) -> dict[int | None, Record]:
    now = timezone.now()
    standing = Sanction.objects.filter(speaker__in=speaker_ids, reversed_at=None)
    sanctions = list(standing.order_by("starts_at"))
    said_at = _last_said({each.case_id for each in sanctions}) if sanctions[1:] else {}
    strikes: dict[int | None, list[datetime]] = {pk: [] for pk in speaker_ids}
    running: dict[int | None, list[Sanction]] = {pk: [] for pk in speaker_ids}
    for each in sanctions:
        earlier = strikes[each.speaker_id]
        # A sanction for lines that were said before the last strike took effect is part of it.
        if each.strike_ends_at > now and (not earlier or said_at[each.case_id] > earlier[-1]):
            earlier.append(each.starts_at)
        if each.kind == Kind.BAN or (each.ends_at and each.ends_at > now):
            running[each.speaker_id].append(each)
    sanctioned = {each.speaker_id for each in sanctions}
    return {
        pk: Record(strikes[pk], max(running[pk], key=_severity, default=None), pk in sanctioned)
        for pk in strikes
    }


def of_speaker(speaker_id: int | None) -> Record:
    return of_speakers([speaker_id])[speaker_id]


def _last_said(case_ids: Collection[int]) -> dict[int, datetime]:
    """As `repeats.last_said`, for many cases."""
    last = Greatest("ended_at", Max("pins__time", filter=Q(pins__context=False)))
    return dict(Case.objects.filter(pk__in=case_ids).values_list("pk").annotate(last=last))


def _severity(sanction: Sanction) -> tuple[object, ...]:
    return sanction.measure.hardness, sanction.starts_at
