"""Lines with their flags, and complaints, ready for a page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from moderation.accounts.models import Space
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Complaint, Flag, Pin, Remark
from moderation.transcripts.directory import HandleIndex
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.pseudonyms.redaction import find_identifiers, redact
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
    return [
        ShownLine(
            line,
            flag := by_line.get(line.fingerprint),
            segments(line.text, flag.highlights if flag else (), mask=mask),
            after_pause=index == 0 or line.time - lines[index - 1].time > _PAUSE,
            pin=pinned.get(line.fingerprint),
        )
        for index, line in enumerate(lines)
    ]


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
    texts = [c.text for c in complaints] + [r.text for c in complaints for r in c.remarks.all()]
    shown = {
        text: segments(hidden, (), mask=mask)
        for text, hidden in zip(texts, veiled(space, texts), strict=True)
    }
    return [
        ShownComplaint(
            c, shown[c.text], [(remark, shown[remark.text]) for remark in c.remarks.all()]
        )
        for c in complaints
    ]


def veiled(space: Space, texts: Sequence[str]) -> list[str]:
    """With known handles and contact details replaced, as they are in messages."""
    if not texts:
        return []
    index = HandleIndex(space, (word for text in texts for word in words_of(text)))
    finds = [
        [
            find
            for find in find_identifiers(text, index.match)
            if not find.handle or index.bearers(find.handle)
        ]
        for text in texts
    ]
    bearer = {
        find.handle: index.bearers(find.handle)[0] for each in finds for find in each if find.handle
    }
    names = dict(Speaker.objects.filter(pk__in=bearer.values()).values_list("pk", "pseudonym"))
    pseudonyms = {handle: names.get(pk, "[name]") for handle, pk in bearer.items()}
    return [redact(text, each, pseudonyms).text for text, each in zip(texts, finds, strict=True)]


def plain(parts: Sequence[Segment]) -> str:
    return "".join(part.text for part in parts)
