"""Copying the conversation around a case's flags into the case."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import timedelta

from moderation.accounts.models import Space
from moderation.cases.lines import Line, in_order
from moderation.cases.models import Evidence, Flag, Status
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import retained
from moderation.vault.models import DataKey

LINES_BEFORE = 12
LINES_AFTER = 8
REACH = timedelta(minutes=30)


def lines_of(evidence: Evidence) -> list[Line]:
    return [Line.load(stored) for stored in evidence.content.get("lines", [])]


def awaiting(messages: Iterable[Message]) -> set[int]:
    """The cases whose evidence these messages may belong in."""
    spans = windows.join((windows.Span(m.room_id, m.time, m.time) for m in messages), REACH)
    if not spans:
        return set()
    by_room = defaultdict(list)
    for span in spans:
        by_room[span.room_id].append(span)
    near = Evidence.objects.filter(
        room__in=by_room,
        until__gte=min(span.start for span in spans),
        since__lte=max(span.end for span in spans),
    )
    return {
        case_id
        for case_id, room_id, since, until in near.values_list("case", "room", "since", "until")
        if any(since <= span.end and span.start <= until for span in by_room[room_id])
    }


def collect(
    space: Space, case_ids: Collection[int], heirs: Mapping[int, Collection[int]] | None = None
) -> None:
    """Bring these cases' evidence up to date. Lines are added, and never taken away.

    `heirs` names, for a case, the cases that it took flags from. It gets their lines too,
    since the messages may be gone. The caller holds the rooms' locks.
    """
    heirs = heirs or {}
    flags = list(Flag.objects.filter(case__in=case_ids).select_related("case").defer("details"))
    anchors = [windows.Anchor(flag.case.room_id, flag.time, flag.sequence) for flag in flags]
    wanted: dict[int, set[int]] = defaultdict(set)
    for flag, ids in zip(
        flags, windows.around(anchors, LINES_BEFORE, LINES_AFTER, REACH), strict=True
    ):
        wanted[flag.case_id] |= ids

    sources = {*case_ids, *(id_ for each in heirs.values() for id_ in each)}
    held = Evidence.objects.select_related("key").in_bulk(sources)
    cases = {flag.case_id: flag.case for flag in flags}
    keys = DataKey.objects.in_bulk([case.key_id for id_, case in cases.items() if id_ not in held])
    for id_, evidence in held.items():
        wanted[id_] -= {line.sequence for line in lines_of(evidence)}
    messages = retained(space).in_bulk(set().union(*wanted.values()))

    changed = []
    for id_, case in cases.items():
        if id_ in held and not (wanted[id_] or id_ in heirs):
            continue
        evidence = held.get(id_) or Evidence(case=case, key=keys[case.key_id], room_id=case.room_id)
        if evidence.unreadable:
            continue  # Writing over it would destroy what a backup or an inquiry could use.
        new = [messages[pk] for pk in wanted[id_] if pk in messages]
        lines = _add(evidence, new, [held[pk] for pk in heirs.get(id_, ()) if pk in held])
        full_before = sum(line.time < case.started_at for line in lines) >= LINES_BEFORE
        full_after = sum(line.time > case.ended_at for line in lines) >= LINES_AFTER
        evidence.since = lines[0].time if full_before else case.started_at - REACH
        evidence.until = lines[-1].time if full_after else case.ended_at + REACH
        changed.append(evidence)
    Evidence.objects.bulk_create(
        changed,
        update_conflicts=True,
        unique_fields=["case"],
        update_fields=["content", "originals", "speakers", "since", "until"],
    )
    gone = (Status.MERGED, Status.WITHDRAWN)
    Evidence.objects.filter(case__in=sources, case__status__in=gone).delete()


def _add(evidence: Evidence, messages: Sequence[Message], others: Sequence[Evidence]) -> list[Line]:
    readable = [message for message in messages if not message.unreadable]
    lines = in_order(map(Line.of, readable), *map(lines_of, [*others, evidence]))
    evidence.content = {"lines": [line.dump() for line in lines]}
    speakers = {*evidence.speakers, *(m.speaker_id for m in readable if m.speaker_id)}
    evidence.originals |= {
        m.fingerprint.hex: m.originals["replaced"] for m in readable if m.originals
    }
    for other in others:
        speakers.update(other.speakers)
        evidence.originals |= other.originals
    evidence.speakers = sorted(speakers)
    return lines
