"""Turning people's decisions into labels, and keeping the two in step."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.evidence import lines_of
from moderation.cases.models import Case, Decision, Evidence, Flag, Origin, Status
from moderation.common.locks import lock
from moderation.transcripts.models import Speaker
from moderation.tuning.models import Label, Options
from moderation.vault.keys import day_key
from scoring import Message

KEY = "labels"
DECIDED = (Status.CONFIRMED, Status.REJECTED)
# By how well reviewers agreed. One reviewer, unopposed, counts in full.
TRUST = {"": 1.0, "high": 1.0, "medium": 0.75, "low": 0.5}
_CHUNK = 500


def current(space: Space) -> QuerySet[Label]:
    """The labels that stand, even if `sync` has yet to see an undo or an expiry."""
    return Label.objects.filter(_standing(space), space=space)


def as_message(label: Label) -> Message:
    speaker = label.speaker.hex if label.speaker else None
    return Message(label.content.get("text", ""), speaker, str(label.room), label.time)


def sync(space: Space) -> None:
    """Drop the labels that no longer stand, and label the cases that people have closed."""
    dropped, _ = Label.objects.filter(space=space).exclude(_standing(space)).delete()
    standing = Decision.objects.filter(case=OuterRef("pk"), successor=None)
    unlabelled = Case.objects.filter(
        Exists(standing.filter(automatic=False)),
        Exists(Flag.objects.filter(case=OuterRef("pk"))),
        ~Exists(Label.objects.filter(case=OuterRef("pk"))),
        space=space,
        status__in=DECIDED,
    ).order_by("pk")
    after = 0
    while ids := list(unlabelled.filter(pk__gt=after).values_list("pk", flat=True)[:_CHUNK]):
        with transaction.atomic():
            lock("labels", [space.pk])
            # Held still, so that a verdict and its revision are read together.
            _label(space, list(unlabelled.filter(pk__in=ids).select_for_update(no_key=True)))
        after = ids[-1]
    if dropped or after:
        Options.needs_ranking(space)


def _standing(space: Space) -> Q:
    kept_since = timezone.now() - timedelta(Options.of(space).label_days)
    in_step = Q(case__revision=F("revision"), case__status__in=DECIDED)
    return in_step | Q(case=None, decided_at__gt=kept_since)


def _label(space: Space, cases: Sequence[Case]) -> None:
    evidence = Evidence.objects.select_related("key").in_bulk([case.pk for case in cases])
    lines = {line.fingerprint: line for each in evidence.values() for line in lines_of(each)}
    flags = Flag.objects.filter(case__in=evidence, fingerprint__in=lines).select_related("key")
    names = {line.speaker for line in lines.values()}
    speakers = Speaker.objects.filter(space=space, pseudonym__in=names)
    digests = dict(speakers.values_list("pseudonym", "digest"))
    standing = Decision.objects.filter(case__in=cases, successor=None)
    struck = dict(standing.values_list("case", "rejected_highlights"))
    by_id, key = {case.pk: case for case in cases}, day_key(space.pk, KEY)
    labels = []
    for flag in flags:
        line = lines[flag.fingerprint]
        label = _from_verdict(by_id[flag.case_id], flag, line.text, struck[flag.case_id])
        label.key, label.room = key, evidence[flag.case_id].room_id
        label.speaker = digests.get(line.speaker or "")
        labels.append(label)
    Label.objects.filter(fingerprint__in=[label.fingerprint for label in labels]).delete()
    Label.objects.bulk_create(labels)


def _from_verdict(case: Case, flag: Flag, text: str, struck: Collection[str]) -> Label:
    """In a confirmed case, a category is upheld unless all its highlights were struck out."""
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
        content={"text": text, "wrong": [[each.start, each.end] for each in wrong]},
        abusive=bool(upheld),
        origin=Origin.SAMPLE if drawn else flag.origin,
        confidence=case.confidence,
        stands_for=drawn or 1,
        policy=flag.policy,
        categories=flag.categories,
        upheld=upheld,
        scores=flag.details.get("scores", {}),
    )
