"""DiscordChatExporter's plain text."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import Block, blocks
from moderation.transcripts.formats.readers.discord import NO_CONTENT
from moderation.transcripts.formats.records import Item, Record, Wording
from moderation.transcripts.formats.source import Format, Source, each

_OPENING = re.compile(
    r"\[(?P<time>[^\]]{6,30}\d[:.]\d\d[^\]]{0,12})\]\s(?P<name>.{1,100}?)(?: \(pinned\))?\s*$"
)
_FOOTER = re.compile(r"\n={62}\nExported\s\d.{0,20}\smessage\(s\)\n={62}\s*\Z")
_SECTION = re.compile(
    r"(?:\A|(?<=\n))\{(Attachments|Embed|Stickers|Reactions|Components|Forwarded Message)\}\n"
)
_FORWARDED_AT = re.compile(r"^Originally sent: .*", re.MULTILINE)
# The exporter writes these as though their author had typed them.
_NOTICE = re.compile(
    r"(?:Pinned a message|Joined the server|Started a thread|Changed the channel (?:icon|name)"
    r"|Started a call(?: that lasted [\d,]+ minutes)?|Left the group"
    r"|(?:Added|Removed) (?:a recipient|\S+ (?:to|from) the group))\."
)


def _heading(source: Source) -> dict[str, str]:
    fields = (line.partition(":") for line in source.head_lines[1:3])
    return {name: value.strip() for name, _, value in fields}


def _wording(below: list[str]) -> Wording:
    typed, *sections = _SECTION.split(_FOOTER.sub("", "\n".join(map(str.rstrip, below))))
    forwarded = dict(zip(sections[::2], sections[1::2], strict=True)).get("Forwarded Message", "")
    own = quoted_words.markdown("" if _NOTICE.fullmatch(typed.strip()) else typed)
    return quoted_words.with_forward(own, _FORWARDED_AT.sub("", forwarded))


def _read(source: Source) -> Iterator[Item]:
    def messages() -> Iterator[tuple[int, Block]]:
        return blocks(source, _OPENING, crlf_ends=True, after_blank=True)

    clock = Clock(source, lambda: (block[0]["time"] for _, block in messages()))
    heading = _heading(source)
    room = " / ".join(filter(None, (heading.get("Guild"), heading.get("Channel")))) or source.room

    def convert(line: int, block: Block) -> Record | None:
        opening, below = block
        text, quoted = _wording(below)
        if not text:
            return None
        name = opening["name"]
        return Record(text, name, name, room, clock.read(opening["time"]), quoted=quoted, line=line)

    if any(messages()) and not any(_wording(below).text for _, (_, below) in messages()):
        source.note(NO_CONTENT)
    return each(messages(), convert)


DISCORD_TEXT = Format(
    "discord-text",
    "DiscordChatExporter text",
    lambda source: source.head_lines[0].startswith("=" * 20) and "Guild" in _heading(source),
    _read,
)
