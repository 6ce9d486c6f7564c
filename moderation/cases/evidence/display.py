"""Lines with their flags, and complaints, ready for a page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import groupby
from uuid import UUID

from django.db.models import prefetch_related_objects

from moderation.accounts.models import Space
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Case, Complaint, Decision, Entry, Flag, Pin, Remark
from moderation.common.api.replies import With
from moderation.transcripts.display import replace_again
from moderation.transcripts.mentions import Mention, Passage
from moderation.transcripts.models import Room
from moderation.transcripts.pseudonyms.redaction import substitute
from moderation.transcripts.segments import Segment, segments
from scoring import Highlight

_PAUSE = timedelta(minutes=10)


@dataclass(frozen=True)
class ShownLine:
    line: Line
    flag: Flag | None
    segments: Sequence[Segment]
    # Whether to print the date and time above it.
    after_pause: bool
    pin: Pin | None
    # Where the lines are from several rooms, the room of each that follows a line from another.
    room: Room | None
    # What it shows of a pattern between two people, if it is part of one.
    label: str = ""


@dataclass(frozen=True)
class ShownHighlight:
    id: str
    highlight: Highlight
    segments: Sequence[Segment]


def show_lines(
    lines: Sequence[Line], flags: Sequence[Flag], *, mask: bool, pins: Iterable[Pin] = ()
) -> list[ShownLine]:
    pinned = {pin.fingerprint: pin for pin in pins}
    by_line = {flag.fingerprint: flag for flag in flags}
    rooms = rooms_entered(lines)
    labels = {line: label for flag in flags for line, label in flag.background.items()}
    labels |= {flag.fingerprint: flag.details.get("label", "") for flag in flags}
    return [
        ShownLine(
            line,
            flag := by_line.get(line.fingerprint),
            segments(line.text, flag.highlights if flag else (), mask=mask, quoted=line.quoted),
            after_pause=index == 0 or line.time - lines[index - 1].time > _PAUSE,
            pin=pinned.get(line.fingerprint),
            room=rooms.get(line.fingerprint),
            label=labels.get(line.fingerprint, ""),
        )
        for index, line in enumerate(lines)
    ]


def rooms_entered(lines: Sequence[Line]) -> dict[UUID, Room]:
    """The room of the first line of each run in one room. Empty if they are all from one."""
    runs = [next(run) for _, run in groupby(lines, key=lambda line: line.room_id)]
    if len(runs) < 2:
        return {}
    rooms = Room.objects.select_related("key").in_bulk({line.room_id for line in runs} - {None})
    return {line.fingerprint: rooms[line.room_id] for line in runs if line.room_id in rooms}


def show_highlights(shown: ShownLine) -> Iterator[ShownHighlight]:
    """The words of each highlight, masked as they are in the line."""
    if shown.flag:
        for each in shown.flag.highlights:
            parts = [segment for segment in shown.segments if each in segment.highlights]
            yield ShownHighlight(shown.flag.highlight_id(each), each, parts)


@dataclass(frozen=True)
class ShownComplaint:
    complaint: Complaint
    text: Sequence[Segment]
    remarks: Sequence[tuple[Remark, Sequence[Segment]]]

    @property
    def reporter(self) -> str:
        reporter = self.complaint.reporter
        return reporter.pseudonym if reporter else "an unverified reporter"


def show_complaints(
    space: Space, complaints: Sequence[Complaint], *, mask: bool
) -> list[ShownComplaint]:
    prefetch_related_objects(list(complaints), "case__speaker", "reporter")
    written = [[c.text, *(remark.text for remark in c.remarks.all())] for c in complaints]
    passages = [
        _passage(text, c.case, c.reporter.pseudonym if c.reporter else None)
        for c, texts in zip(complaints, written, strict=True)
        for text in texts
    ]
    shown = (segments(each, (), mask=mask) for each in replace_again(space, passages))
    return [
        ShownComplaint(c, next(shown), [(remark, next(shown)) for remark in c.remarks.all()])
        for c in complaints
    ]


def redacted(space: Space, texts: Sequence[tuple[str, Case | None]]) -> list[str]:
    """What was written about some cases, with names and contact details replaced."""
    return [each.text for each in replace_again(space, [_passage(*each) for each in texts])]


def notes(space: Space, texts: Sequence[str], case: Case | None = None) -> list[str]:
    """Staff's notes, with names and contact details taken out.

    A name does not become its pseudonym, or writing a note would look one up with no reason given.
    """
    written = [*{*texts} - {""}]
    found = replace_again(space, [_passage(each, case) for each in written]) if written else []
    shown = {
        text: substitute(
            text, [(x, Mention(x).stand_in if x.handle else new) for x, new in each.changes]
        ).text
        for text, each in zip(written, found, strict=True)
    }
    return [shown.get(each, "") for each in texts]


def with_notes(space: Space, case: Case, rows: Sequence[Decision | Entry]) -> list[With]:
    """The rows, each with its note as it is shown."""
    shown = notes(space, [each.note for each in rows], case)
    return [With(row, note=note) for row, note in zip(rows, shown, strict=True)]


def _passage(text: str, case: Case | None, author: str | None = None) -> Passage:
    if case is None:
        return Passage(text, None)
    accused = case.speaker.pseudonym if case.speaker else None
    return Passage(text, case.room_id, case.started_at, speaker=author, to=accused)


def plain(parts: Sequence[Segment]) -> str:
    return "".join(part.text for part in parts)
