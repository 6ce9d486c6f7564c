"""WhatsApp's exported chats, from Android and iOS, in the phone's own date style."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import SLACK, Clock
from moderation.transcripts.formats.logs import Block, blocks, preamble
from moderation.transcripts.formats.records import Item, Record, UnknownRow, Wording
from moderation.transcripts.formats.source import Format, Source, each
from moderation.transcripts.formats.times import PERIOD

# How a header is written: the signs in its date, whether its year is whole, and whether it has the
# narrow space that Android puts before AM and PM, which nobody types.
Shape = tuple[str, bool, bool]

_MARKS = "\u200e\u200f\u202a\u202c\u2068\u2069"
_UNMARK = str.maketrans("", "", _MARKS)
_DATE = r"\u200f?\d{1,4}\u200f?[-./]\s?\d\d?\u200f?[-./]\s?\d{1,4}(?:\.|\sг\.|\sBE)?"
# A word may stand before the time, as in `klo 14.08` and `下午3:04`, or after it.
_TIME = (
    r"\u200f?(?:[^\W\d]{1,4}\s?)?\d\d?(?:[:.]|\sh\s)\d\d(?:[:.]\d\d|\smin\s\d\d\ss)?"
    rf"(?:\s?(?:{PERIOD}|(?:[^\W\d]{{1,11}}\.?\s?){{1,2}}?))?"
)
# A file keeps to one of these, so a header in another style was pasted into a message.
_STYLES = {
    "ios": rf"\[(?P<time>{_DATE}[,،]?\s{_TIME})\]",
    "copied": rf"\[(?P<time>{_TIME},\s{_DATE})\]",
    "android": rf"(?P<time>{_DATE}[,،]?\s{_TIME}|{_TIME},\s{_DATE})(?:\s[-–]|:(?=\s))",
    "viewer": rf"(?P<time>{_DATE}\s-\s{_TIME});",
}
_OPENINGS = {
    name: re.compile(rf"[{_MARKS}]*{style}\s(?P<rest>.*)") for name, style in _STYLES.items()
}
# Messages that are copied on a phone come with no year.
_COPIED = re.compile(rf"\[\d\d?[-./]\d\d?\.?,?\s{_TIME}\]\s[^:]{{1,80}}:\s")
_SAID = re.compile(r"(.{1,200}?):(?:\s|$)(.*)")
# A notice has no sender, but may have a colon further on. A profile's name is never this long.
_LONGEST_NAME = 25
_NOTICE = re.compile(
    r"\b(?:added|changed|created|joined|removed|pinned|turned|a (?:ajouté|modifié|créé|rejoint)"
    r"|hinzugefügt|geändert|erstellt|añadió|cambió|creó|adicionou|alterou|criou"
    r"|ha (?:aggiunto|cambiato|creato)|toegevoegd|gewijzigd)\b"
    r'|^[^"]*"[^"]*$|“[^”]*$|„[^“]*$|«[^»]*$'
)
# On iOS, U+200E begins what the app wrote. It can be typed too, so only these pass unreported.
_IOS_NOTICE = re.compile(
    r"end-to-end|de bout en bout|Ende-zu-Ende|extremo a extremo|omitted|deleted|\b(?:call|left)\b"
    r"|^(?:POLL|Location):|^<|is a contact|an admin"
)
_EDITED = re.compile(r"\u200e<[^<>]{1,80}>$|<This message was edited>$|\u200e\w+ omitted$")
# On iOS an attachment's line begins with U+200E, and another ends its caption or a document's name.
_ATTACHED = re.compile(r"\u200e[^\u200e]{1,200}$|^.{1,200}\.\w{2,5} (?:• )?\u200e.*")
# Android marks these in no way but their words.
_NO_TEXT = re.compile(
    r"<[^<>]{0,30}(?i:m[eéí]di[aeo]|медиа|omitted|medya)[^<>]{0,20}>|null"
    r"|(?:image|video|audio|sticker|GIF) omitted|live location shared|Waiting for this message"
    r"|[^\n]{1,200}\.\w{2,5} \((?:file attached|archivo adjunto|fichier joint|Datei angehängt"
    r"|arquivo anexado|file allegato|bestand bijgevoegd)\)"
    r"|(?:This message was deleted|You deleted this message|Missed (?:voice|video) call"
    r"|Diese Nachricht wurde gelöscht|Ce message a été supprimé|Se eliminó este mensaje"
    r"|Mensagem apagada)\.?"
)
_OUT_OF_ORDER = (
    "A message is dated before the one above it. It may be a line that someone pasted, "
    "and not the words of the person it names."
)
_OUT_OF_PLACE = (
    "Messages whose date is out of order, or written unlike those around it, are given to nobody. "
    "Someone may have pasted them."
)
# More messages than this in a row are another export, or follow a change to the phone's clock.
_LONGEST_PASTE = 20
_FILE_NAME = re.compile(r"WhatsApp[ -]Chat (?:with|mit|-) ")


def _style(source: Source) -> tuple[str, re.Match[str]] | None:
    """The style of the file's first header, and that header."""
    for line in source.head_lines[:5]:
        for name, opening in _OPENINGS.items():
            if match := opening.match(line):
                return name, match
    return None


def _first_line(opening: re.Match[str], typed: str, *, ios: bool) -> str:
    """Without what the app wrote in place of an attachment. A caption may follow below."""
    bare = typed.lstrip(_MARKS)
    has_attachment = ios and opening[0].startswith("\u200e")
    if _NO_TEXT.fullmatch(bare) or (has_attachment and typed.startswith("\u200e")):
        return ""
    if ios and typed.startswith("\u200e"):
        if _IOS_NOTICE.search(bare) or _NOTICE.search(bare[:300]):
            return ""
        raise UnknownRow
    return _ATTACHED.sub("", typed) if has_attachment else typed.lstrip("\u200e")


def _header_length(line: str) -> int:
    """Up to the end of the sender's name. Zero for a line with no header."""
    if copied := _COPIED.match(line):
        return copied.end()
    for opening in _OPENINGS.values():
        if (header := opening.match(line)) and (said := _SAID.match(header["rest"])):
            return header.start("rest") + said.start(2)
    return 0


def _wording(first: str, below: list[str]) -> Wording:
    """Messages that were pasted into this one, with their headers, are a typed quotation."""
    text = _EDITED.sub("", "\n".join([first, *map(str.rstrip, below)]).strip())
    text = text.replace("\u2068", "").replace("\u2069", "")
    parts: list[quoted_words.Part] = []
    is_pasted = False
    for line in text.split("\n"):
        length = _header_length(line)
        is_pasted = is_pasted or length > 0
        parts += [(line[:length], False), (line[length:], is_pasted), ("\n", False)]
    return quoted_words.formatted(parts) if is_pasted else quoted_words.markdown(text)


def _shape(stamp: str) -> Shape:
    date = re.search(_DATE, stamp)
    signs = re.sub(r"[\d\s]", "", date[0] if date else "")
    return signs, bool(re.search(r"\d{4}", stamp)), "\u202f" in stamp


def _is_before(time: datetime | None, other: datetime | None) -> bool:
    return bool(time and other and time < other - SLACK)


def _without_pasted_names(
    source: Source, items: Iterable[Item], shapes: dict[int, Shape]
) -> Iterator[Item]:
    """Android does not mark where a message ends, so a header can be pasted into one.

    One that does not fit may also be a true message that came late, so neither the person that it
    names nor the one above is charged with it. `shapes` has each record's, by its line.
    """
    last: tuple[Shape, datetime | None] | None = None
    held: list[Record] = []

    def disowned() -> Iterator[Record]:
        for record in held:
            source.note(_OUT_OF_PLACE)
            yield replace(record, speaker=None, speaker_name=None)

    for item in items:
        if not isinstance(item, Record):
            yield item
            continue
        shape = shapes.pop(item.line)
        if not last or (shape == last[0] and not _is_before(item.time, last[1])):
            yield from disowned()
        elif len(held) < _LONGEST_PASTE:
            held.append(item)
            continue
        else:
            yield from held
        yield item
        last, held = (shape, item.time), []
    yield from disowned()


def _read(source: Source) -> Iterator[Item]:
    style = found[0] if (found := _style(source)) else "android"
    pattern, ios = _OPENINGS[style], style == "ios"

    def messages() -> Iterator[tuple[int, Block]]:
        return blocks(source, pattern, crlf_ends=style != "android")

    def stamp(opening: re.Match[str]) -> str:
        return opening["time"].replace(" - ", " ")

    clock = Clock(source, lambda: (stamp(block[0]) for _, block in messages()))
    room = source.options.room or _FILE_NAME.sub("", source.room)
    previous: datetime | None = None
    shapes: dict[int, Shape] = {}

    def convert(line: int, block: Block) -> Record | None:
        nonlocal previous
        opening, below = block
        if not (said := _SAID.match(opening["rest"])):
            if ":" in opening["rest"] and not _NOTICE.search(opening["rest"][:300]):
                raise UnknownRow
            return None
        name = " ".join(said[1].translate(_UNMARK).split()).removeprefix("~ ")
        if len(name) > _LONGEST_NAME and _NOTICE.search(name):
            return None
        text, quoted = _wording(_first_line(opening, said[2].strip(), ios=ios), below)
        if not text:
            return None
        time = clock.read(stamp(opening))
        if _is_before(time, previous):
            source.note(_OUT_OF_ORDER)
        previous = time
        if style == "android":
            shapes[line] = _shape(opening["time"])
        return Record(
            text=text,
            speaker=name or None,
            speaker_name=name or None,
            room=room,
            time=time,
            quoted=quoted,
            # WhatsApp Viewer calls the phone's owner ME.
            local_speaker=style == "viewer" and name == "ME",
            line=line,
        )

    yield from preamble(source, pattern)
    items = each(messages(), convert)
    yield from _without_pasted_names(source, items, shapes) if style == "android" else items


def _recognizes(source: Source) -> bool:
    if not (found := _style(source)):
        return False
    style, first = found
    if re.search(r"(?i)whatsapp|(?:^|/)_chat", source.name) or "\u200e" in source.head:
        return True
    if style in ("android", "viewer"):
        return True
    # Many programs write [2024-05-01 21:00:00] before a name.
    generic = re.match(r"\d{4}-\d\d-\d\d \d\d?:", first["time"])
    headers = filter(None, map(first.re.match, source.head_lines))
    return not generic and any(_SAID.match(header["rest"]) for header in headers)


WHATSAPP = Format("whatsapp", "WhatsApp chat", _recognizes, _read)
