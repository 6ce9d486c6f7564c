"""Which of a speaker's lines a complaint is about."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from moderation.cases.detection.episodes import GAP
from moderation.cases.models import UNDECIDED, Case, Complaint, Flag
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.names import PATTERN

# Of lines aimed at the reporter, of those said while the reporter was there, and of the rest.
MAX_AIMED = 300
MAX_OVERHEARD = 60
MAX_OTHER = 12
# A complaint whose window is wider than this gave no exact time.
_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Candidate:
    line: Message
    flag: Flag | None
    distance: timedelta
    # Whether it is aimed at the reporter, aimed at others alone, and said with the reporter there.
    aimed: bool
    to_others: bool
    overheard: bool
    # Whether it is ordinary talk in an episode that was already sanctioned.
    settled: bool

    @property
    def in_open_case(self) -> bool:
        return self.flag is not None and self.flag.case.decidable

    @property
    def rank(self) -> tuple[object, ...]:
        calm = (not self.in_open_case, self.flag is None, not self.line.notable)
        return not self.aimed, *calm, self.distance, self.line.pk


def addressees(line: Message) -> set[str]:
    """The pseudonyms that it is addressed to or names."""
    return set(filter(None, [line.details.get("to"), *PATTERN.findall(line.text)]))


def candidates(
    complaint: Complaint,
    lines: Collection[Message],
    private_rooms: Collection[int] = (),
    overheard: Collection[int] = (),
) -> list[Candidate]:
    """The likeliest first.

    In `private_rooms`, only the reporter and the speaker have spoken. `overheard` holds the ids of
    the lines around which the reporter spoke.
    """
    reporter = complaint.reporter.pseudonym if complaint.reporter else None
    flags, sanctioned = _flags(complaint, lines), _sanctioned(lines)
    weighed = []
    for line in lines:
        flag, named = flags.get(line.fingerprint), addressees(line)
        target = flag.details.get("target") if flag else None
        targets = named or ({target} if target else set())
        stands_out = bool(flag or line.notable or reporter in named)
        weighed.append(
            Candidate(
                line,
                flag,
                distance=abs(line.time - complaint.time),
                aimed=reporter in targets or (not targets and line.room_id in private_rooms),
                to_others=bool(reporter and targets and reporter not in targets),
                overheard=reporter in line.details.get("nearby", ()) or line.pk in overheard,
                settled=not flag and any(_is_in(case, line, stands_out) for case in sanctioned),
            )
        )
    return sorted(weighed, key=lambda each: each.rank)


def focus(complaint: Complaint, ranked: Sequence[Candidate]) -> Candidate:
    """The line that says which episode the complaint belongs to. A flag alone never does."""
    ranked = [each for each in ranked if each.line.time <= complaint.filed_at] or ranked
    if aimed := [each for each in ranked if each.aimed]:
        pool = [each for each in aimed if each.in_open_case] or aimed
    else:
        pool = [each for each in ranked if each.overheard] or list(ranked)
        pool = [each for each in pool if _is_as_claimed(complaint, each)] or pool
    nearest = min(pool, key=lambda each: each.distance).line.time
    reach = GAP if complaint.until - complaint.since <= _HOUR else _HOUR
    return next(each for each in pool if abs(each.line.time - nearest) <= reach)


def choose(complaint: Complaint, ranked: Sequence[Candidate]) -> list[Candidate]:
    """The focus, its episode, and the speaker's other contact with the reporter."""
    first = focus(complaint, ranked)
    episode = [
        each
        for each in ranked
        if each.line.room_id == first.line.room_id and abs(each.line.time - first.line.time) <= GAP
    ]
    aimed = [each for each in ranked if each.aimed]
    others = [each for each in ranked if not (each.aimed or each.to_others)]
    overheard = [each for each in others if each.overheard]
    if aimed or overheard:
        others = []
    elif complaint.details.get("undated"):
        others = [each for each in others if abs(each.line.time - first.line.time) <= _DAY]
    chosen = [first, *episode[:MAX_OTHER], *aimed[:MAX_AIMED], *overheard[:MAX_OVERHEARD]]
    return list({each.line.pk: each for each in [*chosen, *others[:MAX_OTHER]]}.values())


def _flags(complaint: Complaint, lines: Iterable[Message]) -> dict[UUID, Flag]:
    """Of a line that has several, the one whose case the complaint could join."""
    flagged = [line.fingerprint for line in lines if line.flagged_for]
    flags = Flag.objects.of_lines(flagged).filter(case__sample_weight=None)
    found = flags.prefetch_related("case", "key")
    return {f.fingerprint: f for f in sorted(found, key=lambda f: f.handling == complaint.handling)}


def _sanctioned(lines: Collection[Message]) -> list[Case]:
    speakers = {line.speaker_id for line in lines}
    cases = Case.objects.filter(sanctions__speaker__in=speakers, sanctions__reversed_at=None)
    return list(cases.exclude(status__in=UNDECIDED))


def _is_in(case: Case, line: Message, stands_out: bool) -> bool:
    """Whether whoever decided the case had this line before them, as part of its episode."""
    end = case.ended_at if stands_out else min(case.ended_at + GAP, case.closed_at or case.ended_at)
    return line.room_id == case.room_id and case.started_at - GAP <= line.time <= end


def _is_as_claimed(complaint: Complaint, each: Candidate) -> bool:
    claimed = each.flag is not None and not complaint.categories.isdisjoint(each.flag.categories)
    return claimed and each.in_open_case and not each.to_others
