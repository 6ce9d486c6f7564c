"""Zoom's meeting chat, as saved from the meeting or kept with a cloud recording."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import STAMP, Block, blocks, preamble
from moderation.transcripts.formats.records import Item, Record, RowError
from moderation.transcripts.formats.source import Authors, Format, Source, each

_FROM = r"(?:From|Von|De|Da|Van)\s"
_SAVED = rf"(?P<time>{STAMP})\s{{1,4}}{_FROM}(?P<rest>.*:.*)"
# A name may begin with De or Van too, but has no space before it.
_CLOUD = (
    rf"(?P<offset>\d\d:\d\d:\d\d)\t(?!From | {_FROM}|{_FROM}[^\t]* : )"
    r"(?P<name>[^\t]{1,200}):(?:\t|\s*$)(?P<text>.*)"
)
_OPENING = re.compile(f"{_CLOUD}|{_SAVED}")
_HEADING = re.compile(r"(.{1,300}?) : ?(.*)|(.{1,300}):\s*$|(.{1,300}?): (.*)")
# Some versions double the spaces around the word, which sets it apart from one inside a name.
_TO = (
    re.compile(r"\s{2}(?:[Tt]o|an|à|a|para|aan)\s{2}"),
    re.compile(r"\s[Tt]o\s"),
    re.compile(r"\s(?:an|à|a|para|aan)\s(?=Alle|Tout|Tod[oa]s|Tutti|Iedereen|.*\)$)"),
)
_PRIVATE = re.compile(r"(?i)\((?:priv|dire[ck]t|mensa[jg]e|message)[^()]*\)$")
# Zoom writes a reaction or a reply in its sender's language, with the start of the other message.
_REACTIONS = (
    "Reacted to QUOTE with EMOJI",
    "Removed a EMOJI reaction from QUOTE",
    "A réagi à QUOTE avec EMOJI",
    "Hat auf QUOTE mit EMOJI reagiert",
    "Heeft gereageerd op QUOTE met EMOJI",
    "(?:Se ha reaccionado|Reaccionó) a QUOTE con EMOJI",
    "Reagiu a QUOTE com EMOJI",
    "Ha reagito a QUOTE con EMOJI",
    "已使用EMOJI回应QUOTE",
)
_REPLIES = (
    "Replying to",
    "(?:Répondre|Réponse|En réponse) à",
    "Antwort(?:en)? auf",
    "Antwoord verzenden naar",
    "Respondiendo a",
    "Respondendo a",
    "In risposta a",
    "正在回复",
)
_QUOTE = r'["“„«「](?P<start>.{0,80}?)(?:\.\.\.|…)?["”“»」]'
_REACTION = re.compile(
    "|".join(_REACTIONS)
    .replace(" ", r"\s?")
    .replace("QUOTE", _QUOTE.replace("?P<start>", "?:"))
    .replace("EMOJI", r"\S{1,16}"),
    re.DOTALL,
)
_REPLY = re.compile(rf"(?:{'|'.join(_REPLIES)})\s?{_QUOTE}\s?:?[ \t]*(?:\n|$)", re.DOTALL)
_ANY_QUOTE = re.compile(_QUOTE, re.DOTALL)
# Zoom quotes about twenty characters. A message is looked up by fewer.
_KEY_LENGTH = 12
_LONGEST_QUOTE = 30


def _people(heading: str) -> tuple[str, str | None]:
    """The speaker and, for a private message, the one it was sent to."""
    for pattern in _TO:
        if match := pattern.search(heading):
            to, private = _PRIVATE.subn("", heading[match.end() :].strip())
            return heading[: match.start()].strip(), to.strip() if private else None
    return heading.strip(), None


def _start(text: str) -> str:
    return " ".join(text.split())[:_KEY_LENGTH].rstrip()


def _read(source: Source) -> Iterator[Item]:
    def messages() -> Iterator[tuple[int, Block]]:
        return blocks(source, _OPENING, crlf_ends=True)

    clock = Clock(source, lambda: (block[0]["time"] or "" for _, block in messages()))
    # Here a message is known by how it starts.
    authors = Authors()

    def convert(line: int, block: Block) -> Record | None:
        opening, below = block
        if opening["offset"]:
            name, to, first = opening["name"].strip(), None, opening["text"]
            hours, minutes, seconds = map(int, opening["offset"].split(":"))
            time = clock.offset(hours * 3600 + minutes * 60 + seconds)
        elif heading := _HEADING.match(opening["rest"]):
            name, to = _people(heading[1] or heading[3] or heading[4])
            first = heading[2] or heading[5] or ""
            time = clock.read(opening["time"])
        else:
            raise RowError("speaker is missing")
        text = "\n".join(
            [first.rstrip(), *(part.removeprefix("\t").rstrip() for part in below)]
        ).strip()
        if reply := _REPLY.match(text):
            text, to = text[reply.end() :].strip(), to or authors.of(_start(reply["start"]))
        if not text or _REACTION.fullmatch(text):
            return None
        # In a language that is not listed, the quotation is known by what it repeats.
        quote = _ANY_QUOTE.search(text, 0, 150)
        is_short = quote and len(quote["start"]) <= _LONGEST_QUOTE
        repeats = quote and is_short and authors.of(_start(quote["start"])) not in (None, name)
        authors.add(_start(text), name)
        return Record(
            text=text,
            speaker=name or None,
            speaker_name=name or None,
            room=source.room,
            time=time,
            to=to if to != name else None,
            quoted=(quote.span(),) if quote and repeats else (),
            time_assumed=clock.assumed,
            line=line,
        )

    yield from preamble(source, _OPENING)
    yield from each(messages(), convert)


def _recognizes(source: Source) -> bool:
    begins = any(map(_OPENING.match, source.head_lines[:3]))
    return begins and source.share(_OPENING) > 0.7 * source.share(re.compile(STAMP))


ZOOM = Format("zoom", "Zoom chat", _recognizes, _read)
