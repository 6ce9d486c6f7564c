"""Crowds to plant in real chat, from the files in planted_crowds/. The texts are model-written.

A crowd has `accounts`, which send `each` of its `texts` within `seconds`. It comes to the IRC
channel, to a `match`, or to many `matches`. `typos` is the chance that a word is misspelt. In a
text, {target} is someone who has just spoken there, {junk} is random letters, {n} a number and
{others} five people. A `friendly` crowd must open no incident.
"""

import string
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any

from accuracy import Row

IRC = "#ubuntu"
_DOTA_ROOMS_IN_A_WAVE = 12


@dataclass(frozen=True)
class Crowd:
    name: str
    friendly: bool
    # As POST /messages takes them, oldest first.
    lines: list[Row]


def plant(name: str, chat: Sequence[Row], chance: Random) -> Iterator[Crowd]:
    """Each in a place of its own, at least half an hour from any other."""
    path = Path(__file__).with_name("planted_crowds") / f"{name}.toml"
    crowds = tomllib.loads(path.read_text(encoding="utf-8"))
    rooms = defaultdict(list)
    for row in chat:
        rooms[row["room"]].append(row)
    irc, taken = rooms.pop(IRC), list[datetime]()
    matches = [rows for rows in rooms.values() if len(rows) >= 30]
    for title, crowd in crowds.items():
        while True:
            rows = irc if crowd.get("place", "irc") == "irc" else chance.choice(matches)
            at = chance.randrange(10, len(rows))
            start = datetime.fromisoformat(rows[at]["time"])
            if all(abs(start - each) > timedelta(minutes=35) for each in taken):
                break
        taken.append(start)
        wave = chance.sample(matches, _DOTA_ROOMS_IN_A_WAVE) * (crowd.get("place") == "matches")
        places = [each[0]["room"] for each in (rows, *wave)]
        lines = _lines(title, crowd, rows[: at + 1], places, chance)
        yield Crowd(title, crowd.get("friendly", False), sorted(lines, key=lambda x: x["time"]))


def _lines(
    title: str, crowd: dict[str, Any], before: Sequence[Row], rooms: Sequence[str], chance: Random
) -> Iterator[Row]:
    start, target = datetime.fromisoformat(before[-1]["time"]), before[-1]["speaker"]
    present = sorted({row["speaker"] for row in before[-200:]})
    for number in range(crowd["accounts"]):
        speaker, room = f"{_junk(chance)}{number}", chance.choice(rooms)
        for turn in range(crowd.get("each", 1)):
            words = chance.choice(crowd["texts"]).split(" ")
            text = " ".join(_misspelt(word, crowd.get("typos", 0), chance) for word in words)
            others = " ".join(f"@{each}" for each in chance.sample(present, min(5, len(present))))
            fills = {"junk": _junk(chance), "n": chance.randrange(10**4), "others": others}
            time = start + timedelta(seconds=1 + chance.uniform(0, crowd["seconds"]))
            yield {
                "id": f"{title}-{number}-{turn}",
                "room": room,
                "speaker": speaker,
                "time": time.isoformat(timespec="milliseconds"),
                "text": text.format(target=f"@{target}", **fills),
            } | ({"to": target} if crowd.get("replies") else {})


def _junk(chance: Random) -> str:
    return "".join(chance.choices(string.ascii_lowercase, k=chance.randint(5, 10)))


def _misspelt(word: str, share: float, chance: Random) -> str:
    if not word.isalpha() or len(word) < 3 or chance.random() >= share:
        return word
    at = chance.randrange(1, len(word))
    return chance.choice(
        (
            word.upper(),
            word[:at] + word[at + 1 :],
            word[:at] + word[at - 1 :],
            word.translate(_LEET),
        )
    )


_LEET = str.maketrans("aeio", "4310")
