"""The worst lines of many cases at once, for lists. The rest of their evidence is not opened."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.fields import ArrayField
from django.db.models import BigIntegerField, Func, IntegerField, OuterRef, Q, Value

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.evidence import names, parts
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Case, Evidence, Flag
from moderation.transcripts.segments import Segment, segments

# About how many characters a snippet shows before its strongest highlight, and in all.
_LEAD, _LENGTH = 30, 120


@dataclass(frozen=True)
class FlaggedLine:
    line: Line
    flag: Flag
    mask: bool

    @property
    def segments(self) -> list[Segment]:
        return segments(self.line.text, self.flag.highlights, mask=self.mask)

    @property
    def snippet(self) -> list[Segment]:
        """Cut between words, since half a slur would not be masked."""
        text, highlights = self.line.text, self.flag.highlights
        start = 0
        if highlights and len(text) > 2 * _LEAD:
            focus = max(highlights, key=lambda each: each.weight).start
            start = text.rfind(" ", 0, max(0, focus - _LEAD)) + 1
        end = text.find(" ", start + _LENGTH)
        head, tail = "…" * bool(start), "…" * (end >= 0)
        shift = len(head) - start
        moved = [
            replace(each, start=max(0, each.start + shift), end=each.end + shift)
            for each in highlights
            if each.end > start
        ]
        return segments(head + text[start : end if tail else None] + tail, moved, mask=self.mask)


def worst_lines(
    actor: Actor, cases: Collection[Case], count: int, since: Mapping[int, int] | None = None
) -> defaultdict[int, list[FlaggedLine]]:
    """Up to `count` for each case, worst first. A blind check has none.

    `since` gives a revision for some cases, of which only the later flags are then taken.
    """
    actor.require(Right.REVIEW)
    rooms = {c.pk: c.room_id for c in cases if c.flag_count and not c.reasons_withheld}
    found = defaultdict[int, list[FlaggedLine]](list)
    if not rooms:
        return found
    flags = _worst_flags(rooms, count, since or {})
    held = _lines_of(flags)
    flags = [flag for flag in flags if flag.sequence in held]
    lines, flags = names.replace_in_rooms(
        actor.space, [rooms[f.case_id] for f in flags], [held[f.sequence] for f in flags], flags
    )
    for line, flag in zip(lines, flags, strict=True):
        found[flag.case_id].append(FlaggedLine(line, flag, actor.masks_slurs))
    return found


def _worst_flags(case_ids: Collection[int], count: int, since: Mapping[int, int]) -> list[Flag]:
    order = ("-gravity", "time", "sequence")
    read = reduce(or_, (Q(case=pk, revision__lte=last) for pk, last in since.items()), Q())
    worst = Flag.objects.filter(case=OuterRef("pk")).exclude(read).order_by(*order)
    ids = Func(
        ArraySubquery(worst.values("pk")[:count]), function="unnest", output_field=IntegerField()
    )
    chosen = Case.objects.filter(pk__in=list(case_ids)).values(flag=ids)
    return list(Flag.objects.filter(pk__in=chosen).select_related("key").order_by(*order))


def _lines_of(flags: Collection[Flag]) -> dict[int, Line]:
    """By sequence, each from its own case's evidence."""
    keys = {flag.case_id: flag.key for flag in flags}
    wanted = defaultdict(set)
    for flag in flags:
        flag.key = keys[flag.case_id]  # So that it is unwrapped once.
        wanted[flag.case_id].add(flag.sequence)
    sequences = Value([flag.sequence for flag in flags], ArrayField(BigIntegerField()))
    holds_one = Q(sequences__overlap=sequences) | Q(sequences=None)
    lines: dict[int, Line] = {}
    for part in Evidence.objects.filter(holds_one, case__in=keys).defer("originals"):
        part.key = keys[part.case_id]
        if not wanted[part.case_id].isdisjoint(parts.sequences_of(part)):
            lines |= {x.sequence: x for x in parts.stored_lines(part, wanted[part.case_id])}
    return lines
