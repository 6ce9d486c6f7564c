"""Keeping one open case for each pattern that is found between two people."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

from django.db.models import Q, QuerySet

from moderation.accounts.models import Space
from moderation.cases.detection.flags import mark, raise_flag
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Flag, Origin, Pin, Status
from moderation.cases.review import protection, summary
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.incidents import membership
from moderation.incidents.models import Kind
from moderation.incidents.pairs.detection import Matter
from moderation.policy.queries import live
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.queries import fetch, retained
from moderation.vault.keys import destroy, new_key
from scoring import Category, Highlight, Score
from scoring.pairs.contacts import Finding, Mark

# Once a case is decided, it takes this many more lines to open another.
_FRESH_LINES = 2
_OF_CAMPAIGN = Q(origin=Origin.PAIR, restricted=False)


def keep_up(space: Space, verdicts: Mapping[Matter, Finding | None]) -> None:
    """Open, add to, or withdraw the cases of these matters."""
    if not verdicts:
        return
    accused = {each.pair.sender for each in verdicts}
    rooms = dict(_flags_against(accused).values_list("case", "case__room").distinct())
    with_cases = set(Case.objects.filter(pk__in=rooms).values_list("speaker", flat=True))
    due = {each: x for each, x in verdicts.items() if x or each.pair.sender in with_cases}
    if not due:
        return
    ids = {pk for x in due.values() if x for pk in (*(m.line for m in x.marks), *x.background)}
    messages = {pk: each for pk, each in fetch(space, ids).items() if not each.unreadable}
    pinned = Pin.objects.filter(case__in=rooms).values_list("room", flat=True).distinct()
    lock("room", filter(None, [*(m.room_id for m in messages.values()), *rooms.values(), *pinned]))
    undecided = Case.objects.filter(pk__in=rooms, status=Status.OPEN).order_by("pk")
    cases = {case.pk: case for case in undecided.select_for_update(no_key=True)}

    held = defaultdict(list)
    for flag in _flags_against(accused).select_related("case").prefetch_related("key"):
        held[flag.case.speaker_id, flag.details.get("target"), flag.categories[0]].append(flag)
    people = Speaker.objects.filter(pk__in={each.pair.recipient for each in due})
    names = dict(people.values_list("pk", "pseudonym"))
    for ((speaker, other), category), finding in due.items():
        if target := names.get(other):
            flags = held[speaker, target, category]
            home = cases.get(max((x.case_id for x in flags if x.case_id in cases), default=0))
            _settle(space, home, flags, finding, messages, target)


def discard(messages: Collection[Message]) -> set[int]:
    """Destroy the untouched cases that rest on these lines. Returns whom they were about."""
    gone = Pin.objects.filter(fingerprint__in=[each.fingerprint for each in messages])
    others = Flag.objects.exclude(origin=Origin.PAIR).values("case")
    cases = Case.objects.filter(
        Q(pk__in=gone.values("case"), flags__origin=Origin.PAIR, decisions=None),
        Q(status=Status.OPEN, reporter_count=0, on_hold=False, escalated=False),
    ).exclude(pk__in=others)
    found = dict(cases.values_list("key", "speaker"))
    hidden = Flag.objects.filter(case__key__in=found, restricted=True)
    lines = set(hidden.values_list("fingerprint", flat=True))
    destroy(found)
    _unhide(lines)
    return set(found.values())


def _flags_against(speaker_ids: Collection[int]) -> QuerySet[Flag]:
    return Flag.objects.filter(case__speaker__in=speaker_ids, origin=Origin.PAIR)


def _settle(
    space: Space,
    home: Case | None,
    held: Sequence[Flag],
    finding: Finding | None,
    messages: Mapping[int, Message],
    target: str,
) -> None:
    """`held` are the matter's flags in any case, and `home` is its open case."""
    own = {each.fingerprint: each for each in held if home and each.case_id == home.pk}
    elsewhere = {each.sequence for each in held if each.fingerprint not in own}
    flags, background = [], {}
    if finding:
        policy = live(space).number
        marks = [x for x in finding.marks if x.line in messages and x.line not in elsewhere]
        background = {messages[pk]: x for pk, x in finding.background.items() if pk in messages}
        flags = [_flag(messages[x.line], x, finding.category, target, policy) for x in marks]
        protection.mark(space, flags)
        for first in flags[:1]:
            first.details["reason"] = finding.summary.format(target=target)
            first.details["background"] = {m.fingerprint.hex: x for m, x in background.items()}
    if home is None and len(flags) >= _FRESH_LINES:
        home = _open(space, messages[flags[0].sequence])
    if home is None:
        return
    if _is_settled(space, home, own.values()):
        flags = [each for each in flags if each.fingerprint not in own]
    else:
        _drop(home, own, flags)
        # Its room is that of its first line, unless it holds what is about another.
        if flags and not home.reporter_count and home.flag_count == len(own):
            home.room_id = messages[flags[0].sequence].room_id
    lines = {messages[each.sequence]: False for each in flags} | dict.fromkeys(background, True)
    _write(space, home, own, flags, lines, target)


def _flag(message: Message, line: Mark, category: str, target: str, policy: int) -> Flag:
    end = len(message.text)
    score = Score(
        score=1,
        flags=(category,),
        highlights=tuple(Highlight(0, end, category, *each) for each in line.parts.items()),
        reason=f"{line.label}.",
        target=target,
        protested=category == Category.STALKING,
    )
    flag = raise_flag(message, score, policy, Origin.PAIR).flag
    flag.details["label"] = line.label
    flag.backfill = message.import_id is not None
    return flag


def _open(space: Space, first: Message) -> Case:
    """It counts as arranged, so that it is not cut into episodes."""
    return Case.objects.create(
        space=space,
        key=new_key(space.pk, "case"),
        speaker_id=first.speaker_id,
        room_id=first.room_id,
        started_at=first.time,
        ended_at=first.time,
        arranged=True,
    )


def _is_settled(space: Space, case: Case, flags: Collection[Flag]) -> bool:
    """Nothing is taken out once staff have acted, or once some of its lines are deleted."""
    lines = _lines_of(flags)
    is_whole = retained(space).filter(fingerprint__in=lines).count() == len(lines)
    return case.escalated or case.on_hold or not is_whole


def _lines_of(flags: Collection[Flag]) -> set[UUID]:
    background = (line for each in flags for line in each.background)
    return {*background, *(each.fingerprint for each in flags)}


def _drop(case: Case, old: Mapping[UUID, Flag], new: Collection[Flag]) -> None:
    """Late lines have shown that some were for someone else, or that there is no pattern."""
    if gone := _lines_of(old.values()) - _lines_of(new):
        Flag.objects.filter(pk__in=[old[each].pk for each in gone & old.keys()]).delete()
        case.pins.filter(complaint=None, fingerprint__in=gone).delete()
        case.revision += 1
        case.save(update_fields=["revision"])
        if case.restricted:
            _unhide(gone & old.keys())


def _unhide(lines: Collection[UUID]) -> None:
    """Mark these messages by the flags that they have left."""
    names = defaultdict(list)
    left = Flag.objects.filter(fingerprint__in=lines).exclude(origin=Origin.SAMPLE)
    for line, categories in left.exclude(_OF_CAMPAIGN).values_list("fingerprint", "categories"):
        names[line].append(categories[0])
    for line in lines:
        Message.objects.filter(fingerprint=line).update(flagged_for=mark(names[line]))


def _write(
    space: Space,
    case: Case,
    old: Mapping[UUID, Flag],
    flags: Sequence[Flag],
    lines: Mapping[Message, bool],
    target: str,
) -> None:
    """`lines` says of each whether it is only background. Pins bring in the talk around them."""
    for flag in flags:
        if not (was := old.get(flag.fingerprint)):
            flag.case, flag.key, flag.revision = case, case.key, case.revision + 1
            flag.save()
        elif was.details != flag.details:
            was.details = flag.details
            was.save(update_fields=["details"])
    had = set(case.pins.filter(complaint=None).values_list("fingerprint", flat=True))
    pins = Pin.objects.bulk_create(
        Pin(
            case=case,
            fingerprint=line.fingerprint,
            room_id=line.room_id,
            time=line.time,
            sequence=line.pk,
            context=is_background,
        )
        for line, is_background in lines.items()
        if line.fingerprint not in had
    )
    summary.refresh(case)
    copies.collect_pins(space, case.pk, pins, target)
    if Category.STALKING in case.categories:
        membership.gather(space, Kind.CAMPAIGN, [case.pk], backfill=all(x.backfill for x in flags))
    if case.urgent and not case.alerted:
        enqueue("cases.alert")
