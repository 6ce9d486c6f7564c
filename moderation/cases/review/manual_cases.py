"""Cases that the detector did not open."""

from collections.abc import Collection
from dataclasses import replace

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.complaints import lookups
from moderation.cases.detection.episodes import regroup
from moderation.cases.detection.flags import mark, raise_flag
from moderation.cases.evidence import copies
from moderation.cases.models import ORDINARY, Case, Evidence, Flag, Handling, Origin, Status
from moderation.cases.review import flag_groups, summary
from moderation.cases.review.flag_groups import FlagGroup
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.policy.categories import categories_of
from moderation.policy.queries import live
from moderation.transcripts import queries as transcripts
from moderation.transcripts.models import Message
from moderation.vault.keys import destroy, new_key
from scoring import Category, Highlight, Score

# Below this score, a line's strongest category is noise.
_HINT = 0.25
_DRAWN = "Drawn at random; the detector had not flagged it."


@transaction.atomic
def record_miss(actor: Actor, message_id: int, category: str, start: int, end: int) -> Case:
    """Flag a span that the detector passed over. It joins the speaker's open case, if any."""
    message = get_object_or_404(transcripts.messages(actor), pk=message_id)
    if not 0 <= start < end <= len(message.text):
        raise Refused("Mark some words of the message.")
    lock("room", [message.room_id])
    held = Flag.objects.of_lines([message.fingerprint]).filter(Handling.of([category]).matching)
    if flag := held.select_related("case").first():
        if flag.origin != Origin.SAMPLE or flag.case.status == Status.CONFIRMED:
            raise Refused(f"This message is already in case {flag.case_id}.")
        destroy([flag.case.key_id])  # A sample gives way to a person's judgement.
    score = Score(
        score=1,
        flags=(category,),
        highlights=(Highlight(start, end, category, "moderator.marked.span", 1),),
        reason="A moderator marked this; the detector had missed it.",
    )
    raised = raise_flag(message, score, live(actor.space).number, Origin.MODERATOR)
    # Keep the sample's weight, or the estimate would leave out the very misses that it found.
    if flag:
        raised.flag.details |= {"sample_weight": flag.case.sample_weight}
    changed = regroup(actor.space, [raised])
    copies.collect(actor.space, changed, changed, [raised.flag])
    row = Message.objects.filter(pk=message.pk)
    message.flagged_for = mark([category, *row.values_list("flagged_for", flat=True)])
    row.update(flagged_for=message.flagged_for)
    lookups.look_again(actor.space, [], [message])
    what = "" if raised.flag.restricted else f" as {category}"  # Auditors read this.
    actor.audit("case.miss", f"Case {raised.flag.case_id}: marked a miss{what}")
    return raised.flag.case


@transaction.atomic
def open_sample(space: Space, message: Message, score: Score, weight: float) -> Case | None:
    """Queue an unflagged message that represents `weight` others, in its likeliest category."""
    lock("room", [message.room_id])
    if Flag.objects.filter(fingerprint=message.fingerprint).exists():
        return None
    held = Evidence.objects.filter(room=message.room_id, sequences__contains=[message.pk])
    if held.filter(case__restricted=True).exists():  # Such as the child's reply.
        return None
    ordinary = filter(ORDINARY.admits, categories_of(space.pk))
    candidates = [each for each in ordinary if each != Category.PROFANITY]
    hinted = [each for each in candidates if score.categories.get(each, 0) >= _HINT]
    likeliest = max(hinted, key=score.categories.__getitem__, default=Category.INSULT)
    neutral = replace(score, flags=(likeliest,), highlights=(), reason=_DRAWN)
    _, flag = raise_flag(message, neutral, live(space).number, Origin.SAMPLE)
    case = Case(space=space, room_id=message.room_id, speaker=message.speaker, sample_weight=weight)
    case.key = flag.key = new_key(space.pk, "case")
    case.blind_check = True
    summary.summarize(case, [FlagGroup.of(flag)])
    case.save()
    flag.case = case
    flag.save()
    copies.collect(space, [case.pk], flags=[flag])
    return case


def reprioritize(speaker_ids: Collection[int]) -> None:
    """Move these speakers' open cases after a change of risk, watch or protection."""
    cases = Case.objects.filter(speaker__in=speaker_ids, status=Status.OPEN)
    found = list(cases.select_related("speaker"))
    flags = flag_groups.of_cases([case.pk for case in found])
    for case in found:
        if case.speaker:
            complaints = list(summary.for_summary([case.pk])) if case.reporter_count else []
            rank = summary.rank(case, flags[case.pk], complaints)
            if rank != case.priority:
                Case.objects.filter(pk=case.pk, status=Status.OPEN, revision=case.revision).update(
                    priority=rank
                )
