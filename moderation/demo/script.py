"""Reads scenes.txt.

A scene opens with `# room | hours ago`, and may add `| confirm` or `| reject`: what a colleague
has already decided about its cases. Each line after that is `handle: text` or `handle>other: text`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.resources import files

from moderation.transcripts.formats import Record

_PACE = timedelta(seconds=13)


@dataclass(frozen=True)
class Scene:
    records: list[Record]
    verdict: str


def scenes(now: datetime) -> Iterator[Scene]:
    text = (files("moderation.demo") / "scenes.txt").read_text(encoding="utf-8")
    for number, block in enumerate(text.strip().split("\n\n")):
        heading, *lines = block.splitlines()
        room, hours, *verdict = heading.removeprefix("# ").split(" | ")
        time = now - timedelta(hours=float(hours))
        records = []
        for index, line in enumerate(lines):
            who, said = line.split(": ", 1)
            speaker, _, to = who.partition(">")
            time += _PACE + timedelta(seconds=len(said) % 17)
            records.append(
                Record(said, speaker, room=room, time=time, id=f"{number}.{index}", to=to or None)
            )
        yield Scene(records, "".join(verdict))
