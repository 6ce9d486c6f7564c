"""Server logs of Source and GoldSrc games, such as Team Fortress 2 and Counter-Strike."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each

# The month comes first, whatever the server's locale.
_LINE = re.compile(
    r"L\s(?P<month>\d\d)/(?P<day>\d\d)/(?P<year>\d{4})\s-\s(?P<time>\d\d:\d\d:\d\d(?:\.\d+)?)"
    r"(?::|\s-)\s?(?P<event>.*)"
)
_SAID = re.compile(
    r'"(?P<name>.{0,128}?)<-?\d+><(?P<id>[^<>]*)><[^<>]*>"\ssay(?:_team)?\s'
    r'"(?P<text>.*?)(?:"(?: \(dead\))?)?$'
)
# Bots, the console and players on a LAN have a stock word here.
_STEAM_ID = re.compile(r"\[U:\d:\d+\]|STEAM_\d:\d:\d+|\d{17}")


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)

    def convert(line: int, content: str) -> Record | None:
        if not content.strip():
            return None
        if not (logged := _LINE.match(content.strip())):
            raise UnknownRow
        if not (said := _SAID.match(logged["event"])):
            if '>" say' in logged["event"]:
                raise UnknownRow
            return None
        if not (text := said["text"].strip()):
            return None
        name = said["name"].strip() or None
        time = clock.read("{year}-{month}-{day}T{time}".format_map(logged.groupdict()))
        speaker = said["id"] if _STEAM_ID.fullmatch(said["id"]) else name
        return Record(text, speaker, name, source.room, time, line=line)

    return each(source.lines(), convert)


SOURCE_ENGINE = Format(
    "source-engine", "Source engine log", lambda source: source.share(_LINE) > 0.3, _read
)
