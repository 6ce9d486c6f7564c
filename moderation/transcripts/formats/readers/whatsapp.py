"""WhatsApp's exported chats, from Android and iOS, in the phone's own date style."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import Block, blocks
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import Format, Source, each
from moderation.transcripts.formats.times import PERIOD

_MARKS = "\u200e\u200f\u202a\u202c\u2068\u2069"
_UNMARK = str.maketrans("", "", _MARKS)
_DATE = r"\d{1,4}\u200f?[-./]\s?\d\d?\u200f?[-./]\s?\d{1,4}(?:\.|\sг\.)?"
# A word may stand before the time, as in `klo 14.08` and `下午3:04`, or after it.
_TIME = (
    r"(?:[^\W\d]{1,4}\s?)?\d\d?[:.]\d\d(?:[:.]\d\d)?"
    rf"(?:\s?(?:{PERIOD}|(?:[^\W\d]{{1,11}}\.?\s?){{1,2}}?))?"
)
_STAMP = rf"{_DATE}[,،]?\s{_TIME}|{_TIME},\s{_DATE}"
_OPENING = re.compile(
    rf"[{_MARKS}]*(?:\[(?P<ios>{_STAMP})\]|(?P<android>{_STAMP})(?:\s[-–]|:(?=\s)))\s(?P<rest>.*)"
)
# A system line has no name, though it may quote a subject that has a colon in it.
_SAID = re.compile(r'([^:"“„«]{1,80}|[^:"“„«]{1,30}["“][^:"”]{1,20}["”][^:"“]{0,30}):(?: |$)(.*)')
_CHANGED = re.compile(r"[^:]{1,80} changed (?:the (?:subject|group)|this group's) ")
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
_FILE_NAME = re.compile(r"WhatsApp[ -]Chat (?:with|mit|-) ")


def _stamp(opening: re.Match[str]) -> str:
    return opening["ios"] or opening["android"]


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source, lambda: (_stamp(block[0]) for _, block in blocks(source, _OPENING)))
    room = source.options.room or _FILE_NAME.sub("", source.room)

    def convert(line: int, block: Block) -> Record | None:
        opening, below = block
        if _CHANGED.match(opening["rest"]) or not (said := _SAID.match(opening["rest"])):
            return None
        # On iOS, U+200E begins what the app wrote. A caption may follow on the next line.
        first = said[2].strip()
        if first.startswith("\u200e") or _NO_TEXT.fullmatch(first):
            first = ""
        elif opening[0].startswith("\u200e") and opening["ios"]:
            first = _ATTACHED.sub("", first)
        text = _EDITED.sub("", "\n".join([first, *map(str.rstrip, below)]).strip()).strip()
        if not text:
            return None
        name = " ".join(said[1].translate(_UNMARK).split()).removeprefix("~ ") or None
        text = text.replace("\u2068", "").replace("\u2069", "")
        return Record(text, name, name, room, clock.read(_stamp(opening)), line=line)

    return each(blocks(source, _OPENING), convert)


def _recognizes(source: Source) -> bool:
    found = [match for line in source.head_lines if (match := _OPENING.match(line))]
    if not any(map(_OPENING.match, source.head_lines[:5])):
        return False
    if re.search(r"(?i)whatsapp|(?:^|/)_chat", source.name) or "\u200e" in source.head:
        return True
    # Many programs write [2024-05-01 21:00:00] before a name.
    generic = re.match(r"\d{4}-\d\d-\d\d \d", found[0]["ios"] or "")
    return not generic and any(m["android"] or _SAID.match(m["rest"]) for m in found)


WHATSAPP = Format("whatsapp", "WhatsApp chat", _recognizes, _read)
