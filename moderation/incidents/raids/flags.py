"""Flagging the lines of a raid that flag nothing by themselves, so that each speaker has a case."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import QuerySet

from moderation.accounts.models import Space
from moderation.cases.complaints import lookups
from moderation.cases.detection.episodes import regroup
from moderation.cases.detection.flags import raise_flag
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Flag, Origin, Status
from moderation.cases.safety import support
from moderation.incidents.models import Trace
from moderation.policy.queries import live
from moderation.transcripts.models import Message
from moderation.transcripts.queries import fetch
from scoring import Category, Mode, Score
from scoring.categories import CONCERNS
from scoring.raids import Sign

# The rooms are locked meanwhile, so a flood is flagged in turns.
AT_ONCE = 500
_REASONS = {
    Sign.TARGET: "One of many speakers who went for the same person within minutes.",
    Sign.ADVERT: "One of many accounts that posted the same advert within minutes.",
    Sign.MENTIONS: "One of many newcomers who mentioned people in bulk within minutes.",
    Sign.COPY: "One of many newcomers who sent nearly the same line within minutes.",
    Sign.FLOOD: "One of many newcomers who flooded the room within minutes.",
}


def keep_up(
    space: Space, raiding: QuerySet[Trace], rooms: Collection[int], since: datetime, until: datetime
) -> bool:
    """`raiding` is all there is between these times. Returns False if some are left to flag."""
    policy = live(space)
    enabled = policy.policy.mode(Category.RAID) in (Mode.SUPERVISED, Mode.AUTOMATIC)
    # Someone in distress may write line upon line, and must not be banned with the crowd for that.
    at_risk = Case.objects.filter(space=space).filter(support.standing_concerns(since))
    raiding = raiding.exclude(sign=Sign.FLOOD, speaker_id__in=at_risk.values("speaker"))
    clues: dict[int, tuple[Sign, bool]] = {}
    for sign in reversed(_REASONS if enabled else {}):
        rows = raiding.filter(sign=sign, room_id__in=rooms).values_list("message_id", "backfill")
        clues |= {pk: (sign, backfill) for pk, backfill in rows}
    unmarked = Message.objects.filter(pk__in=clues, flagged_for__in=["", *CONCERNS])
    bare = dict(unmarked.values_list("fingerprint", "pk"))
    known = Flag.objects.of_lines(bare).filter(concern=False).values_list("fingerprint", flat=True)
    missing = sorted(bare[each] for each in bare.keys() - set(known))
    messages = [each for each in fetch(space, missing[:AT_ONCE]).values() if not each.unreadable]
    raised = []
    for message in messages:
        sign, backfill = clues[message.pk]
        score = Score(score=1, flags=(Category.RAID,), reason=_REASONS[sign])
        raised.append(raise_flag(message, score, policy.number, Origin.PATTERN))
        raised[-1].flag.backfill, message.flagged_for = backfill, Category.RAID
    ours = Flag.objects.filter(
        origin=Origin.PATTERN,
        categories=[Category.RAID],
        case__room__in=rooms,
        case__ended_at__gte=since,
        case__status=Status.OPEN,
        case__arranged=False,
        time__range=(since, until),
    )
    spent = ours.exclude(sequence__in=raiding.values("message_id"))
    cleared = Message.objects.filter(fingerprint__in=spent.values("fingerprint"))
    dropped = dict(cleared.values_list("pk", "fingerprint"))

    changed = regroup(space, raised, list(spent.filter(sequence__in=dropped).defer("details")))
    copies.collect(space, changed, changed, [flag for _, flag in raised])
    Message.objects.filter(pk__in=[each.pk for each in messages]).update(flagged_for=Category.RAID)
    Message.objects.filter(pk__in=dropped, flagged_for=Category.RAID).update(flagged_for="")
    lookups.look_again(space, [], messages)
    return len(missing) <= AT_ONCE or not messages
