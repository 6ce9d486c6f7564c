"""Deleting what is the speaker's own: their words, their complaints and the cases about them."""

import secrets
import uuid
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction
from django.db.models import F, Model, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.complaints import answers
from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Enforcement,
    Entry,
    Event,
    Evidence,
    Flag,
    Pin,
    Question,
    Removal,
    Sanction,
    SanctionEnd,
    Screenshot,
    Status,
    UnsentText,
)
from moderation.cases.review import summary
from moderation.common.db.locks import lock
from moderation.incidents.pairs import records as pairs
from moderation.incidents.raids import traces
from moderation.insights.counting.counters import count_case
from moderation.people import actions as people
from moderation.privacy import holds
from moderation.privacy.erasures import appealable
from moderation.privacy.erasures.names import ERASED, Names
from moderation.privacy.erasures.obstacles import complaints_against
from moderation.teaching import pools
from moderation.transcripts import directory, tombstones
from moderation.transcripts.models import Friendship, Message, Pending, Speaker
from moderation.tuning import expiry as learned
from moderation.tuning.models import DailyActivity, Profile, Suggestion
from moderation.vault.keys import destroy, new_key, today
from moderation.vault.tokens import new_token, token_digest
from moderation.voice.models import Clip


def lock_all(space: Space, speaker: Speaker) -> None:
    """In the order that ingest, labelling, scoring and staff take these locks."""
    with connection.cursor() as cursor:  # Ingest waits meanwhile, so give way and try again.
        cursor.execute("SET LOCAL lock_timeout = '5s'")
    directory.pause_ingest(space)
    pairs.hold_still(space)
    lock("labels", [space.pk])
    lock("arranging", [space.pk])
    theirs = Complaint.objects.filter(Q(reporter=speaker) | Q(speaker=speaker))
    ids = {*theirs.values_list("case", flat=True)}
    ids.update(Case.objects.filter(speaker=speaker).values_list("pk", flat=True))
    cases = Case.objects.filter(pk__in=ids).order_by("pk")
    lock("room", filter(None, cases.values_list("room", flat=True)))
    list(cases.select_for_update().values_list("pk"))


def in_force(speaker: Speaker) -> list[dict[str, Any]]:
    running = Sanction.objects.filter(
        Q(ends_at__gt=timezone.now()) | Q(kind="ban"), speaker=speaker, reversed_at=None
    )
    return [
        {"id": str(s.uid), "kind": s.kind, "ends_at": s.ends_at and s.ends_at.isoformat()}
        for s in running
    ]


def delete(space: Space, speaker: Speaker, digest: uuid.UUID | None) -> tuple[Counter[str], int]:
    """Returns what went, and how many cases stay for their reporters. It can be run again."""
    said = _said(speaker)
    originals = said.values_list(Coalesce("edit_of", "fingerprint"), flat=True)
    tombstones.add(space, originals, timezone.now())
    # A worker may hold the others, and will drop them when it finds no message.
    Pending.objects.filter(failed=True, message_id__in=said.values("pk")).delete()
    gone = Counter(
        messages=_delete(said),
        profile=_delete(Profile.objects.filter(speaker=speaker)),
        friendships=_delete(Friendship.objects.filter(Q(first=speaker) | Q(second=speaker))),
        contacts=pairs.erase(space, speaker.pk),
        notes=people.forget(speaker),
        events=_delete(Event.objects.filter(speaker=speaker)),
    )
    for model in (DailyActivity, Enforcement, SanctionEnd):
        model.objects.filter(speaker=speaker).delete()
    traces.erase(space, speaker)
    pools.forget(space)
    if digest:  # Before its case goes and takes it along uncounted. No label is made meanwhile.
        gone.update(learned.forget(space, digest))
    gone["complaints"] = _withdraw_complaints(speaker)

    appealable.keep(space, speaker)
    kept = appealable.kept(speaker)
    cases = Case.objects.filter(speaker=speaker, speaker_erased=False)
    gone["cases"] = cases.exclude(status__in=(Status.MERGED, Status.WITHDRAWN)).count()
    gone["sanctions"] = Sanction.objects.filter(speaker=speaker).exclude(case__in=kept).count()
    clips = Clip.objects.filter(Q(speaker=speaker) | Q(case__in=cases))
    gone["audio"] = _delete(clips.exclude(case__in=kept))
    outcomes = _delete_cases(space, cases)
    for complaint in complaints_against(speaker).exclude(case__in=kept).select_related("key"):
        _unname(complaint, None)
    return gone, outcomes


def delete_lapsed(space: Space, lapsed: QuerySet[Case]) -> Iterator[int]:
    """Finish, a case at a time, what erasures left for the time to appeal."""
    for pk, room in lapsed.values_list("pk", "room"):
        with transaction.atomic():
            holds.hold_still(space)
            lock("arranging", [space.pk])
            lock("room", filter(None, [room]))
            list(Case.objects.filter(pk=pk).select_for_update().values_list("pk"))
            # Asked again, since an appeal may have come during the wait.
            if still := list(lapsed.filter(pk=pk).values_list("pk", flat=True)):
                Clip.objects.filter(case=pk).delete()
                Event.objects.filter(case=pk, speaker=F("case__speaker")).delete()
                Enforcement.objects.filter(case=pk, speaker=F("case__speaker")).delete()
                SanctionEnd.objects.filter(sanction__case=pk).delete()
                _delete_cases(space, Case.objects.filter(pk=pk))
        yield len(still)


def _delete_cases(space: Space, cases: QuerySet[Case]) -> int:
    """Returns how many of them stay, stripped of evidence, for their reporters."""
    reported = Q(pk__in=Complaint.objects.values("case"))
    destroy(cases.exclude(reported).values_list("key", flat=True))
    for case in (left := list(cases.filter(reported))):
        _strip_case(space, case)
    return len(left)


def _said(speaker: Speaker) -> QuerySet[Message]:
    """Earlier releases stored an edit that overtook its message with no speaker."""
    theirs = Message.objects.filter(speaker=speaker)
    edits = Message.objects.filter(speaker=None, edit_of__in=theirs.values("fingerprint"))
    return Message.objects.filter(Q(speaker=speaker) | Q(pk__in=[each.pk for each in edits]))


def _withdraw_complaints(reporter: Speaker) -> int:
    theirs = Complaint.objects.filter(reporter=reporter)
    cases = list(Case.objects.filter(pk__in=theirs.values("case")))
    # A decision still rests on the lines that they pointed to.
    decided = [case.pk for case in cases if not case.decidable]
    Pin.objects.filter(complaint__in=theirs, case__in=decided).update(complaint=None)
    for pk in decided:
        count_case(pk)
    count = _delete(theirs)
    for case in cases:
        if case.decidable:
            summary.refresh(case)
        else:
            case.reporter_count = case.complaints.values("source").distinct().count()
            answers.mark(case)
            case.save(update_fields=["reporter_count", "answered", "late"])
    Evidence.objects.filter(case__in=cases, case__status=Status.WITHDRAWN).delete()
    return count


def _strip_case(space: Space, case: Case) -> None:
    """Keep only what a reporter is owed: their own complaint, and what came of it."""
    count_case(case.pk)
    for model in (Flag, Evidence, Pin, Entry, UnsentText, Question, Suggestion, Removal):
        model.objects.filter(case=case).delete()
    Screenshot.objects.filter(complaint__case=case).delete()
    Appeal.objects.filter(case=case, complaint=None).delete()
    nobody = _placeholder_speaker(space)
    for decision in case.decisions.select_related("key"):
        decision.note, decision.rejected_highlights = "", []
        decision.asked = decision.asked and decision.asked | {"reason": ""}
        decision.save()
    for sanction in case.sanctions.select_related("key"):
        sanction.speaker, sanction.reason = nobody, ""
        sanction.token_digest = token_digest(new_token())  # Their link leads nowhere now.
        sanction.save()
    for complaint in case.complaints.select_related("key"):
        _unname(complaint, nobody)
    case.speaker, case.flag_count, case.revision = nobody, 0, case.revision + 1
    case.speaker_erased = False
    case.save()


def _placeholder_speaker(space: Space) -> Speaker:
    """A placeholder speaker for one case, so that nothing links the erased person's cases."""
    number = 10**6 + secrets.randbelow(9 * 10**6)
    return Speaker.objects.create(
        space=space,
        key=new_key(space.pk, "speaker"),
        pseudonym=f"erased-speaker-{number}",
        last_seen=today(),
    )


def _unname(complaint: Complaint, stand_in: Speaker | None) -> None:
    complaint.speaker, complaint.named = stand_in, uuid.uuid4()
    if not complaint.unreadable:
        complaint.text = Names((), [complaint.details.get("who", "")]).strike(complaint.text)
        complaint.details = complaint.details | {"who": ERASED, "message_ids": []}
    complaint.save()


def _delete(rows: QuerySet[Any]) -> int:
    model: type[Model] = rows.model
    return rows.delete()[1].get(model._meta.label, 0)
