"""Copying the conversation around a case's flags and pins into the case."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import timedelta

from moderation.accounts.models import Space
from moderation.cases.evidence.lines import Line, in_order
from moderation.cases.models import Case, Evidence, Flag, Pin, Status
from moderation.common.db.bulk import insert
from moderation.common.db.locks import lock
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import fetch

LINES_BEFORE = 12
LINES_AFTER = 8
REACH = timedelta(minutes=30)


def lines_of(evidence: Evidence) -> list[Line]:
    return [Line.load(stored) for stored in evidence.content.get("lines", [])]


def begin_copying(space: Space) -> None:
    """Call it before reading messages to copy from. An erasure waits for such transactions."""
    lock("copying", [space.pk], shared=True)


def await_copies(space: Space) -> None:
    """Call it in a transaction that does nothing else."""
    lock("copying", [space.pk])


def awaiting(messages: Iterable[Message]) -> set[int]:
    """The cases whose evidence these messages may belong in."""
    spans = windows.join((windows.Span(m.room_id, m.time, m.time) for m in messages), REACH)
    return windows.overlapping(spans, Evidence, "since", "until")


def collect(
    space: Space,
    case_ids: Collection[int],
    heirs: Mapping[int, Collection[int]] | None = None,
    at_hand: Iterable[Message] = (),
) -> None:
    """Bring these cases' evidence up to date. Lines are added, and never taken away.

    `heirs` names, for a case, the cases that it took flags from. It gets their lines too,
    since the messages may be gone. `at_hand` are messages that need not be read again.
    The caller holds the rooms' locks.
    """
    if not case_ids:
        return
    heirs = heirs or {}
    begin_copying(space)
    anchors = _anchors(case_ids)
    around = windows.around([anchor for _, anchor in anchors], LINES_BEFORE, LINES_AFTER, REACH)
    wanted: dict[int, set[int]] = defaultdict(set)
    times = defaultdict(list)
    for (id_, anchor), ids in zip(anchors, around, strict=True):
        wanted[id_] |= ids
        times[id_].append(anchor.time)

    sources = {*case_ids, *(id_ for each in heirs.values() for id_ in each)}
    held = Evidence.objects.filter(case__in=sources).select_related("key").in_bulk()
    for case in Case.objects.filter(pk__in=times.keys() - held.keys()).select_related("key"):
        assert case.room_id, "a case with flags or pins has a room"
        held[case.pk] = Evidence(case=case, key=case.key, room_id=case.room_id)
    for id_, evidence in held.items():
        wanted[id_] -= {line.sequence for line in lines_of(evidence)}
    messages = _messages(space, set().union(*wanted.values()), at_hand)
    copies = {pk: (each, Line.of(each)) for pk, each in messages.items() if not each.unreadable}

    changed = []
    for id_, anchored in times.items():
        evidence, start, end = held[id_], min(anchored), max(anchored)
        if evidence.content and not (wanted[id_] or id_ in heirs):
            continue
        if evidence.unreadable:
            continue  # Writing over it would destroy what a backup or an inquiry could use.
        new = dict(copies[pk] for pk in wanted[id_] if pk in copies)
        lines = _add(evidence, new, [held[pk] for pk in heirs.get(id_, ()) if pk in held])
        said = [line.time for line in lines if not line.is_edit]
        full_before = sum(time < start for time in said) >= LINES_BEFORE
        full_after = sum(time > end for time in said) >= LINES_AFTER
        evidence.since = lines[0].time if full_before else start - REACH
        evidence.until = lines[-1].time if full_after else end + REACH
        changed.append(evidence)
    fresh = {each.pk for each in insert(each for each in changed if each._state.adding)}
    Evidence.objects.bulk_create(
        (each for each in changed if each.pk not in fresh),
        update_conflicts=True,
        unique_fields=["case"],
        update_fields=["content", "originals", "speakers", "since", "until"],
    )
    gone = (Status.MERGED, Status.WITHDRAWN)
    Evidence.objects.filter(case__in=sources, case__status__in=gone).delete()


def _messages(space: Space, ids: set[int], at_hand: Iterable[Message]) -> dict[int, Message]:
    known = {message.pk: message for message in at_hand if message.pk in ids}
    # They were read before their rooms were locked, and may have been edited or deleted since.
    now = Message.objects.filter(pk__in=known).values_list("pk", "change") if known else ()
    known = {pk: known[pk] for pk, change in now if known[pk].change == change}
    return known | fetch(space, ids - known.keys())


def _anchors(case_ids: Collection[int]) -> list[tuple[int, windows.Anchor]]:
    flags, pins = (
        rows.filter(case__in=case_ids).values_list("case", "case__room", "time", "sequence")
        for rows in (Flag.objects.all(), Pin.objects.all())
    )
    return [
        (id_, windows.Anchor(room, time, number)) for id_, room, time, number in flags.union(pins)
    ]


def _add(evidence: Evidence, new: Mapping[Message, Line], others: Sequence[Evidence]) -> list[Line]:
    lines = in_order(new.values(), *map(lines_of, [*others, evidence]))
    evidence.content = {"lines": [line.dump() for line in lines]}
    speakers = {*evidence.speakers, *(m.speaker_id for m in new if m.speaker_id)}
    evidence.originals |= {m.fingerprint.hex: m.originals["replaced"] for m in new if m.originals}
    for other in others:
        speakers.update(other.speakers)
        evidence.originals |= other.originals
    evidence.speakers = sorted(speakers)
    return lines
