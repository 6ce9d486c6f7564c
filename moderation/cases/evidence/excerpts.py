"""A page of a case: its worst flags first, and the lines around them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from uuid import UUID

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.evidence import copies, parts
from moderation.cases.evidence.lines import Line, in_order
from moderation.cases.models import Case, Evidence, Flag
from moderation.cases.review import blind_checks
from moderation.common.db import pagination

PAGE_FLAGS = 50
_WORST_FIRST = ("-gravity", "time", "sequence")
AS_SAID = ("time", "sequence")


@dataclass(frozen=True)
class Excerpt:
    # Both in the order that they were said.
    flags: list[Flag]
    lines: list[Line]
    # Whether it is less than the whole case, and the cursor of the next page.
    partial: bool
    next: str | None


def excerpt(
    actor: Actor,
    case: Case,
    cursor: str | None = None,
    more: int = 0,
    order: Sequence[str] = _WORST_FIRST,
) -> Excerpt:
    """With `more` retained lines on each side. Every line of the evidence is on some page."""
    held = queries.evidence_of(actor, case)
    page = pagination.page(case.flags.select_related("key"), order, cursor, PAGE_FLAGS)
    flags, partial = page.rows, bool(cursor or page.next)
    if partial:
        pins = [] if cursor else [pin.sequence for pin in queries.pins(actor, case)]
        lines = _around(case, held, {*(flag.sequence for flag in flags), *pins})
    else:
        lines = copies.lines_of(*held)
    lines = queries.with_context(actor, case, lines, more)
    if partial and more:  # More context can hold flags from other pages.
        others = {line.fingerprint for line in lines} - {flag.fingerprint for flag in flags}
        flags += case.flags.filter(fingerprint__in=others).select_related("key")
    flags.sort(key=lambda flag: (flag.time, flag.sequence))
    if case.reasons_withheld:  # A filter's mark would tell what the detector made of a line.
        lines = [replace(line, stopped="") for line in lines]
    return Excerpt(blind_checks.as_shown(case, flags), lines, partial, page.next)


def flags_read(case: Case, revision: int, opened: Collection[UUID] = ()) -> list[int] | None:
    """For `Decision.read_flags`. Whoever does not say which they opened has had the first page."""
    if case.flag_count <= PAGE_FLAGS:
        return None
    there = case.flags.filter(revision__lte=revision).order_by(*_WORST_FIRST)
    read = there.filter(fingerprint__in=opened) if opened else there[:PAGE_FLAGS]
    return sorted(read.values_list("sequence", flat=True))


def highlights_among(case: Case, ids: Collection[str]) -> list[str]:
    """Those of these ids that are of one of the case's highlights."""
    if not ids:
        return []
    fingerprints = []
    for each in ids:
        with suppress(ValueError):
            fingerprints.append(UUID(each.partition(":")[0]))
    flags = case.flags.filter(fingerprint__in=fingerprints).prefetch_related("key")
    known = {
        flag.highlight_id(each)
        for flag in blind_checks.as_shown(case, list(flags))
        for each in flag.highlights
    }
    return sorted(known.intersection(ids))


def _around(case: Case, held: Sequence[Evidence], anchors: Collection[int]) -> list[Line]:
    """Each anchor with the lines on either side of it, as far as the next flag."""
    flagged = set(case.flags.values_list("sequence", flat=True))
    # Lines were put in beside the flags that asked for them, in whatever order they arrived.
    in_turn = sorted(held, key=lambda part: (part.room_id, part.number))
    sequences = [each for part in in_turn for each in parts.sequences_of(part)]
    starts = (at for at, each in enumerate(sequences) if each in anchors)
    wanted = {each for at in starts for each in _run(sequences, at, flagged)}
    needed = (part for part in held if not wanted.isdisjoint(parts.sequences_of(part)))
    lines = in_order(*(parts.stored_lines(part, wanted) for part in needed))
    # Lines from earlier releases do not say what they followed, but the page's own gaps are known.
    before = {later: earlier for earlier, later in pairwise(sequences) if later in wanted}
    return [replace(line, follows=line.follows or before.get(line.sequence)) for line in lines]


def _run(sequences: Sequence[int], at: int, stops: Collection[int]) -> Iterator[int]:
    for side in (range(at - 1, -1, -1), range(at, len(sequences))):
        for index in side:
            if sequences[index] in stops and index != at:
                break
            yield sequences[index]
