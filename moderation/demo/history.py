"""The weeks before the demo's scenes: three policy versions, each mending what the last got wrong.

Every line goes through ingest and scoring, and every case is decided by what its line really is.
One false alarm and one piece of slang are left unmended, for the Suggestions page to find.
"""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.resources import files
from itertools import cycle
from random import Random
from uuid import UUID

from django.db.models import F, OuterRef, Subquery
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.detection.batches import score_batch
from moderation.cases.models import Case, Decision, Flag, Status, Verdict
from moderation.cases.review.decisions import decide
from moderation.cases.review.manual_cases import record_miss
from moderation.cases.sanctions import ladder
from moderation.demo import times
from moderation.policy import changes
from moderation.policy.actions import publish
from moderation.policy.models import PolicyVersion
from moderation.policy.queries import live
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import fingerprint_of_id, ingest
from moderation.transcripts.models import Message
from moderation.transcripts.queries import backlog
from moderation.tuning import actions
from moderation.tuning.models import Job
from moderation.tuning.sources import samples
from scoring import Category, Term
from scoring.filters.definitions import Action, Filter

_DAYS = 7
# The scenes take up the days since.
_ENDED = timedelta(days=6)
_ROOMS = ("harbour", "market", "arena", "tavern", "raid-night", "newcomers")
_BULLIES = (
    *("Dravenko", "grimtide_9", "Vask_Orlo", "xX_keelhaul", "Rotgut77", "marrow_k", "Skarn0"),
    *("brine_lord", "Tarquin_X", "gaff_hook3", "Morvane", "riptide_rex", "Corsair_Kel", "dunmoor5"),
    *("Hask_11", "squall_vic", "Ferrox", "jib_jabber", "Ulric_Shoal", "noreaster88", "Kraal_7"),
    *("sawtooth_j", "Brannoch", "galley_rat0", "Vexley", "tiller_tom", "Osric_N", "deadreckon4"),
)
_CREW = (
    *("Marisol_V", "oakenshield7", "pipwick", "Juno_Tide", "Kestra88", "tamsin_rook", "BexBuilds"),
    *("Quillon", "zed_harrow", "Ondine_5", "fennelby", "Tobiah_R", "wick_and_wax", "Isolde22"),
    *("cormorant_jo", "Halyard_H", "nim_nim", "Petra_Quay", "Yusuf_sails", "lowtide_lou"),
)
_SLANG = ("bilgelicker", "chumsack", "mudgrub")
# How many lines of each kind in a week, and whether they are abuse.
_WEEK = {
    "abuse": (22, True),
    "threat": (7, True),
    "joking threat": (2, False),
    "banter": (4, False),
    "bonehead": (15, False),
    "blockhead": (10, False),
    "pinhead": (4, False),
}
_SLANG_A_WEEK = (9, 6, 4)
_CHATTER_AROUND = 4
_SAMPLES_A_WEEK = 18
_BLOCK_SCAMS = changes.set_filter(Category.SCAM, Filter(Action.BLOCK))
_MENDED: tuple[changes.Changes, ...] = (
    {},
    changes.allow("bonehead") | changes.set_term(Term(_SLANG[0], weight=0.9)),
    changes.allow("blockhead") | changes.set_term(Term(_SLANG[1], weight=0.9)) | _BLOCK_SCAMS,
)


@dataclass(frozen=True)
class _Said:
    record: Record
    abusive: bool = False
    slang: str = ""


class _Lines:
    """Draws from each section of history.txt without replacement, so that repeats are rare."""

    def __init__(self, random: Random) -> None:
        text = (files("moderation.demo") / "history.txt").read_text(encoding="utf-8")
        _, *parts = re.split(r"(?m)^\[(.+)\]$", re.sub(r"(?m)^#.*", "", text))
        sections = zip(parts[::2], (body.strip().splitlines() for body in parts[1::2]), strict=True)
        self._decks = {name: cycle(random.sample(rows, len(rows))) for name, rows in sections}

    def next(self, section: str, **given: str) -> str:
        def fill(slot: re.Match[str]) -> str:
            return given.get(slot[1]) or self.next(slot[1])

        return re.sub(r"\{(\w+)\}", fill, next(self._decks[section]))


def add(space: Space, admin: Actor, colleague: Actor) -> None:
    """Call it on an empty space, before the scenes come in."""
    random, first = Random(4), timezone.now() - _ENDED - timedelta(_DAYS * len(_MENDED))
    lines = _Lines(random)
    for week, mended in enumerate(_MENDED):
        start = first + timedelta(_DAYS * week)
        if mended:
            now = live(space)
            publish(admin, changes.apply(now.policy, mended), based_on=now.number)
        PolicyVersion.objects.filter(space=space, number=live(space).number).update(
            created_at=start
        )
        story = list(_week(random, lines, week, start))
        ingest(space, [each.record for each in story])
        while backlog(space).pending:
            if not score_batch(space):
                time.sleep(0.05)
        _review(colleague, {fingerprint_of_id(space, each.record.id or ""): each for each in story})
    _backdate(space)
    profiles = [
        {"speaker": name, "membership_years": random.uniform(0.1, 1.2 if name in _BULLIES else 5)}
        for name in (*_BULLIES, *_CREW)
    ]
    actions.set_profiles(admin, profiles)
    for kind in (Job.Kind.SUGGEST, Job.Kind.LEARN):
        actions.study(admin, kind)


def _week(random: Random, lines: _Lines, week: int, start: datetime) -> Iterator[_Said]:
    kinds = [(kind, abusive, "") for kind, (n, abusive) in _WEEK.items() for _ in range(n)]
    for word, count in zip(_SLANG, _SLANG_A_WEEK, strict=True):
        kinds += [("slang", True, word)] * count
    random.shuffle(kinds)
    for number, (kind, abusive, slang) in enumerate(kinds):
        room, at = random.choice(_ROOMS), times.moment(start, number / len(kinds))
        company, turn = random.sample(_CREW + _BULLIES, 3), random.randrange(1, _CHATTER_AROUND)
        for index in range(_CHATTER_AROUND + 1):
            at += timedelta(seconds=random.randint(8, 40))
            id_, speaker = f"history.{week}.{number}.{index}", random.choice(company)
            if index != turn:
                yield _Said(Record(lines.next("chatter"), speaker, room=room, time=at, id=id_))
                continue
            speaker = random.choice(_CREW)
            if abusive:
                [speaker] = random.choices(_BULLIES, [1 / (3 + n) for n in range(len(_BULLIES))])
            text = lines.next(kind, slang=slang)
            yield _Said(Record(text, speaker, room=room, time=at, id=id_), abusive, slang)


def _review(colleague: Actor, story: dict[UUID, _Said]) -> None:
    """Draw the week's sample, notice about half of the slang, and clear the queue."""
    space = colleague.space
    samples.draw(space, _SAMPLES_A_WEEK, one_in=10)
    slang = [fingerprint for fingerprint, each in story.items() if each.slang]
    missed = Message.objects.filter(fingerprint__in=slang).exclude(
        fingerprint__in=Flag.objects.values("fingerprint")
    )
    for message in sorted(missed, key=lambda each: story[each.fingerprint].slang)[::2]:
        word = story[message.fingerprint].slang
        at = message.text.index(word)
        record_miss(colleague, message.pk, Category.INSULT, at, at + len(word))
    waiting = Case.objects.filter(space=space, status=Status.OPEN).order_by("started_at")
    for case in waiting.prefetch_related("flags"):
        lines = [story[flag.fingerprint] for flag in case.flags.all() if flag.fingerprint in story]
        if any(line.abusive for line in lines):
            decide(
                colleague, case.pk, Verdict.CONFIRM, revision=case.revision, sanction=ladder.NOTHING
            )
        elif lines:
            decide(colleague, case.pk, Verdict.REJECT, revision=case.revision)


def _backdate(space: Space) -> None:
    closed = Case.objects.filter(space=space).exclude(closed_at=None)
    closed.update(
        opened_at=F("ended_at"),
        closed_at=F("ended_at") + timedelta(minutes=50),
        revision=F("revision") + 1,
    )
    when = Subquery(closed.filter(pk=OuterRef("case")).values("closed_at"))
    Decision.objects.filter(case__in=closed).update(created_at=when)
