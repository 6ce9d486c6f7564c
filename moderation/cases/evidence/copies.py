"""Copying the conversation around a case's flags and pins into the case."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

from django.db.models import prefetch_related_objects

from moderation.accounts.models import Space
from moderation.cases.evidence import exchange
from moderation.cases.evidence.lines import Line, in_order
from moderation.cases.evidence.parts import Appender, stored_lines
from moderation.cases.models import Case, Evidence, Flag, Pin, Status
from moderation.common.db.locks import lock
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import fetch

Heirs = Mapping[int, Collection[int]]


def lines_of(*parts: Evidence) -> list[Line]:
    return in_order(*map(stored_lines, parts))


def lines_in(case: Case) -> list[Line]:
    """All of its evidence. For many cases, prefetch `evidence__key`."""
    parts = list(case.evidence.all())
    prefetch_related_objects(parts, "key")
    return lines_of(*parts)


def originals_of(*parts: Evidence) -> dict[str, list[list[str]]]:
    """What ingest took out of each line, by its fingerprint in hex."""
    return {line: pairs for part in parts for line, pairs in part.originals.items()}


def begin_copying(space: Space) -> None:
    """Call it before reading messages to copy from. An erasure waits for such transactions."""
    lock("copying", [space.pk], shared=True)


def await_copies(space: Space) -> None:
    """Call it in a transaction that does nothing else."""
    lock("copying", [space.pk])


def holding(messages: Collection[Message]) -> list[int]:
    """The ids of the parts that may hold one of these messages."""
    near = Evidence.objects.filter(pk__in=exchange.parts_near(messages))
    ids = {message.pk for message in messages}
    rows = near.values_list("pk", "sequences")
    return [pk for pk, held in rows if held is None or not ids.isdisjoint(held)]


def amend(messages: Collection[Message], field: str) -> None:
    """Copy a field of these messages to the lines of evidence that were made from them."""
    values: dict[UUID, Any] = {each.fingerprint: getattr(each, field) for each in messages}
    for part in Evidence.objects.filter(pk__in=holding(messages)).select_related("key"):
        lines = lines_of(part)
        now = [replace(x, **{field: values.get(x.fingerprint, getattr(x, field))}) for x in lines]
        if now != lines:
            part.content = part.content | {"lines": [line.dump() for line in now]}
            part.save(update_fields=["content"])


def collect(
    space: Space, case_ids: Collection[int], heirs: Heirs | None = None, flags: Iterable[Flag] = ()
) -> None:
    """Copy the exchange around these cases' pins, and around `flags`, which are new.

    Lines are added, and never taken away. `heirs` names, for a case, the cases that it took flags
    or complaints from. It gets their lines too, since the messages may be gone.
    The caller holds the rooms' locks.
    """
    if case_ids:
        begin_copying(space)
        _copy(space, exchange.pinned(case_ids) | exchange.flagged(flags), heirs or {}, ())


def collect_pins(space: Space, case_id: int, pins: Iterable[Pin], target: str) -> None:
    """As `collect`, for only these of a case's pins, which are of a pattern between two."""
    begin_copying(space)
    anchors = {
        exchange.Anchor(exchange.Place(case_id, pin.room_id), pin.time, pin.sequence, target)
        for pin in pins
    }
    _copy(space, anchors, {case_id: []}, ())


def keep_up(space: Space, batch: Sequence[Message], heirs: Heirs, flags: Iterable[Flag]) -> None:
    """As `collect`, for a batch that was just scored and the flags that it raised or changed."""
    _copy(space, exchange.awaiting(space, batch) | exchange.flagged(flags), heirs, batch)


def linked(messages: Sequence[Message]) -> list[Line]:
    """Each as a line that knows which one it followed, so that gaps can be marked."""
    previous = windows.previous([windows.Anchor(m.room_id, m.time, m.pk) for m in messages])
    return [replace(Line.of(m), follows=pk) for m, pk in zip(messages, previous, strict=True)]


def _copy(
    space: Space, anchors: Collection[exchange.Anchor], heirs: Heirs, at_hand: Iterable[Message]
) -> None:
    sources = {source for heir, each in heirs.items() for source in each if source != heir}
    ids = {anchor.place.case_id for anchor in anchors} | {pk for pk in heirs if heirs[pk]}
    if ids:
        cases = Case.objects.select_related("key", "speaker").in_bulk(ids)
        evidence = Appender(cases)
        inherited = Evidence.objects.filter(case__in=sources).order_by("pk")
        for part in inherited.prefetch_related("key"):
            for heir in (pk for pk, each in heirs.items() if part.case_id in each):
                evidence.inherit(heir, part)
        exchanges = exchange.around(space, anchors, cases)
        wanted = {at: each.message_ids - evidence.held[at] for at, each in exchanges.items()}
        messages = _messages(space, set().union(*wanted.values()), at_hand)
        lines = {m.pk: (m, line) for m, line in zip(messages, linked(messages), strict=True)}
        for place, each in exchanges.items():
            evidence.add(place, each, (lines[pk] for pk in wanted[place] if pk in lines))
        evidence.save()
    gone = (Status.MERGED, Status.WITHDRAWN)
    Evidence.objects.filter(case__in={*heirs, *sources}, case__status__in=gone).delete()


def _messages(space: Space, ids: set[int], at_hand: Iterable[Message]) -> list[Message]:
    known = {message.pk: message for message in at_hand if message.pk in ids}
    # They were read before their rooms were locked, and may since be edited, deleted or stopped.
    now = Message.objects.filter(pk__in=known).values_list("pk", "change", "checked")
    known = {pk: known[pk] for pk, *state in now if state == [known[pk].change, known[pk].checked]}
    found = known | fetch(space, ids - known.keys())
    return [message for message in found.values() if not message.unreadable]
