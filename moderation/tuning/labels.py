"""Turning people's decisions into labels, and keeping the two in step.

Nothing here joins one large table to another. After a raid or an import PostgreSQL's statistics
lag, and a join that it plans for a few rows would take time by the square of the many.
"""

import re
from collections.abc import Sequence, Set
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import ORDINARY, Case, Decision, Evidence, Flag, Origin, Status
from moderation.cases.queries import expired_in
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.transcripts.models import Message as StoredMessage
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.tuning.models import GIVEN, IMPORTED, PLATFORM, Label, Options
from moderation.vault.keys import day_key
from scoring import Categories, Message
from scoring.categories import CONCERNS, RESTRICTED

KEY = "labels"
DECIDED = (Status.CONFIRMED, Status.REJECTED)
# A line that is flagged for one of these is neither taught from nor given an imported label.
NEVER_GIVEN = CONCERNS | RESTRICTED
# By how well reviewers agreed. One reviewer, unopposed, counts in full.
TRUST = {"": 1.0, "high": 1.0, "medium": 0.75, "low": 0.5}
# The most labels, and the most text, to learn from at once. The second limit keeps long texts from
# taking more time and memory than the first allows for.
MOST = 20_000
_MOST_CHARACTERS = 3_000_000
_CHUNK = 500
_MENTION = re.compile(f"@?{PATTERN.pattern}")


def current(space: Space) -> QuerySet[Label]:
    """The labels that stand, even if `sync` has yet to see an undo or an expiry."""
    options, now = Options.of(space), timezone.now()
    in_step = Q(revision=Subquery(Case.objects.filter(pk=OuterRef("case")).values("revision")))
    stands = in_step | Q(case=None, decided_at__gt=now - timedelta(options.label_days))
    stands |= Q(origin__in=GIVEN, decided_at__gt=now - lifetime(space))
    if options.platform_labels:
        stands |= Q(origin=PLATFORM, decided_at__gt=now - lifetime(space))
    else:
        stands &= ~Q(origin=PLATFORM)
    return Label.objects.filter(stands, space=space)


def readable(space: Space) -> QuerySet[Label]:
    """Those whose words may be shown: not the ones that go with a case that has expired."""
    own_time = timezone.now() - timedelta(Options.of(space).label_days)
    return current(space).exclude(case__in=expired_in(space), decided_at__lte=own_time)


def lifetime(space: Space) -> timedelta:
    return timedelta(max(space.evidence_days, Options.of(space).label_days))


def latest(space: Space) -> list[Label]:
    """Those to learn from, newest first. Those from outside come after all of the team's own."""
    rows = current(space).alias(sent=Q(origin__in=(PLATFORM, IMPORTED)))
    # Within an import, by a hash, so that a sorted file is cut short at random.
    rows = rows.order_by("sent", "-decided_at", "line", "pk")
    held: list[Label] = []
    characters = 0
    for label in rows.prefetch_related("key")[:MOST].iterator(_CHUNK):
        characters += len(label.content.get("text", ""))
        if characters > _MOST_CHARACTERS:
            break
        held.append(label)
    return held


def about_abuse(held: Sequence[Label], categories: Categories) -> list[Label]:
    """A verdict on a community's own rule does not say whether a line is abusive.

    Where a case decided a line, a label that it was also given does not count.
    """

    def is_own(label: Label) -> bool:
        own = label.origin in GIVEN or all(categories.describe(x).own for x in label.categories)
        return bool(label.categories) and own

    general = [label for label in held if not is_own(label)]
    decided = {label.fingerprint for label in general}
    return [label for label in general if label.line not in decided]


def as_message(label: Label) -> Message:
    speaker = label.speaker.hex if label.speaker else None
    room = str(label.room) if label.room else None
    return Message(label.content.get("text", ""), speaker, room, label.time)


def sync(space: Space) -> None:
    """Drop the labels that no longer stand, and label the cases that people have closed."""
    held = Label.objects.filter(space=space)
    fallen = held.values_list("pk", flat=True).difference(current(space).values("pk"))
    dropped, _ = Label.objects.filter(pk__in=list(fallen)).delete()
    # An import's lines are labelled before they are scored.
    grave = StoredMessage.objects.filter(space=space, flagged_for__in=NEVER_GIVEN)
    held.filter(line__in=list(grave.values_list("fingerprint", flat=True))).delete()

    closed = Case.objects.filter(space=space, status__in=DECIDED, flag_count__gt=0)
    closed = closed.filter(ORDINARY.matching, speaker_erased=False)
    if ids := sorted(closed.values_list("pk", flat=True).difference(held.values("case"))):
        cases = Decision.objects.filter(case__gte=ids[0]).order_by().values_list("case", flat=True)
        automatic = cases.filter(automatic=True).difference(cases.filter(automatic=False))
        ids = sorted({*ids} - {*automatic})
    made = sum(_label(space, ids[at : at + _CHUNK]) for at in range(0, len(ids), _CHUNK))
    if dropped or made:
        Options.needs_ranking(space)


def require_speakers(space: Space, speakers: Set[UUID]) -> None:
    """Refuses what was learned from someone who was erased meanwhile. Hold the labels' lock."""
    if not speakers <= {*Label.objects.filter(space=space).values_list("speaker", flat=True)}:
        raise Refused("Some labels were withdrawn while it worked. Start it again.")


def nameless(text: str) -> str:
    """Pseudonyms become bare mentions of the same length, so that nothing is learned of a name."""
    return _MENTION.sub(lambda name: "@user".ljust(len(name[0])), text)


@transaction.atomic
def _label(space: Space, ids: Sequence[int]) -> int:
    lock("labels", [space.pk])
    # Locked, so that a verdict and its revision are read together. A case that is being changed or
    # erased is left for next time.
    locked = Case.objects.filter(pk__in=ids).select_for_update(no_key=True, skip_locked=True)
    cases = {c.pk: c for c in locked if c.status in DECIDED and not c.speaker_erased}
    standing = {each.case_id: each for each in Decision.objects.filter(case__in=cases)}
    by_people = [pk for pk, decision in standing.items() if not decision.automatic]
    parts = list(Evidence.objects.filter(case__in=by_people).prefetch_related("key"))
    lines = {line.fingerprint: line for line in lines_of(*parts)}
    evidence = {part.case_id: part for part in parts}
    names = {line.speaker for line in lines.values()}
    speakers = Speaker.objects.filter(space=space, pseudonym__in=names)
    digests = dict(speakers.values_list("pseudonym", "digest"))
    labels, key = [], day_key(space.pk, KEY)
    # A verdict on a pattern says nothing of any one line's words.
    patterns = Origin.PATTERN, Origin.PAIR
    for flag in Flag.objects.filter(case__in=evidence).exclude(origin__in=patterns):
        if (line := lines.get(flag.fingerprint)) and standing[flag.case_id].has_read(flag):
            flag.key = evidence[flag.case_id].key
            label = _from_verdict(cases[flag.case_id], flag, line.own_text, standing[flag.case_id])
            label.key, label.room = key, cases[flag.case_id].room_id
            label.speaker = digests.get(line.speaker or "")
            labels.append(label)
    Label.objects.filter(fingerprint__in=[label.fingerprint for label in labels]).delete()
    return len(Label.objects.bulk_create(labels))


def _from_verdict(case: Case, flag: Flag, text: str, decision: Decision) -> Label:
    """In a confirmed case, a category is upheld unless all its highlights were struck out."""
    struck = decision.rejected_highlights
    wrong = [each for each in flag.highlights if flag.highlight_id(each) in struck]
    right = {each.category for each in flag.highlights if each not in wrong}
    denied = {each.category for each in wrong} - right
    confirmed = case.status == Status.CONFIRMED
    upheld = [each for each in flag.categories if confirmed and each not in denied]
    drawn = case.sample_weight or flag.details.get("sample_weight")
    return Label(
        space_id=case.space_id,
        fingerprint=flag.fingerprint,
        case=case,
        case_number=case.pk,
        revision=case.revision,
        decided_at=case.closed_at or timezone.now(),
        time=flag.time,
        content={"text": nameless(text), "wrong": [[each.start, each.end] for each in wrong]},
        abusive=bool(upheld),
        origin=Origin.SAMPLE if drawn else flag.origin,
        confidence=case.confidence,
        in_bulk=decision.in_bulk,
        stands_for=drawn or 1,
        policy=flag.policy,
        categories=flag.categories,
        upheld=upheld,
        scores=flag.scores,
        detector=flag.detector,
        language=flag.language,
    )
