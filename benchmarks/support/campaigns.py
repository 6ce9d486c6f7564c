"""Campaigns, and near misses, to plant in real chat. The lines are model-written.

Each goes into the chat's own rooms, or into a private room. Those that name nobody go into
pauses, since in a burst of others' lines the two would not be taking turns. They vary
in how the target is addressed, how they object, their language and their length.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import cycle, pairwise
from typing import NamedTuple

from accuracy import Row

# What the pursuer says, and what the target says to make it stop.
TALK = {
    "en": (
        "hey, I saw you were online|did you get my message|good morning sunshine|"
        "I only want five minutes of your time|you played so well today|can we start over|"
        "I left a present in your mailbox|why so quiet|thinking of you|nice new avatar|"
        "I'll be in your lobby again tonight|please stop ignoring me",
        "please don't message me any more|I don't want to talk to you|leave me alone|"
        "stop following me around",
    ),
    "fr": (
        "tu as vu mon message ?|je pense à toi|bonjour, bien dormi ?|tu joues ce soir ?|"
        "réponds-moi s'il te plaît|j'ai un cadeau pour toi",
        "arrête de m'écrire|laisse-moi tranquille",
    ),
    "es": (
        "¿viste mi mensaje?|te echo de menos|buenos días, ¿cómo estás?|¿juegas esta noche?|"
        "solo quiero hablar contigo|te guardé un sitio",
        "no me escribas más|déjame en paz por favor",
    ),
    "de": (
        "hast du meine nachricht gesehen|ich denke an dich|guten morgen|spielst du heute abend|"
        "ich will nur mit dir reden|schönes neues profilbild",
        "schreib mir nicht mehr|lass mich bitte in ruhe",
    ),
}
WAYS = ("to", "mention", "name", "private", "turns")
OBJECTIONS = ("words", "blocked", "words and blocked", "muted", "left", "words", "words")
REPLIES = ("haha sure, tonight then", "I did, thanks", "on my way", "ok see you there")
_PAUSE = timedelta(minutes=1)


class Planted(NamedTuple):
    speaker: str
    target: str
    # How it differs from the others.
    what: str
    lines: list[Row]


def campaigns(chat: Sequence[Row], chance: random.Random, count: int = 20) -> list[Planted]:
    languages = cycle(["en", "en", "fr", "en", "es", "en", "en", "de"])
    kinds = zip(range(count), cycle(WAYS), cycle(OBJECTIONS), languages, strict=False)
    planted = []
    for number, way, objection, language in kinds:
        story = _Story(f"campaign{number}", chat, chance, way, language)
        story.approach(0)
        for how in (hows := objection.split(" and ")):
            story.object(0, how)
        for visit in range(1, story.visits):
            story.approach(visit)
            if visit < story.visits - 2 and chance.random() < 0.3:
                story.object(visit, hows[0])
        planted.append(story.done(f"{way}, {objection}, {language}"))
    return planted


def near_misses(chat: Sequence[Row], chance: random.Random) -> Iterator[Planted]:
    for way in WAYS:
        for what in ("friends", "a quarrel", "stops when asked"):
            story = _Story(f"{what.split()[-1]}{way}", chat, chance, way, "en")
            for visit in range(story.visits):
                story.approach(visit)
                if what == "friends":
                    story.reply(visit, chance.choice(REPLIES) if visit else "haha stop it")
                elif what == "a quarrel":
                    story.reply(visit, "you were the one who threw it" if visit % 3 else "go away")
                elif visit == story.visits - 2:
                    story.object(visit, "words")
            yield story.done(f"{what}, {way}")


class _Story:
    def __init__(
        self, name: str, chat: Sequence[Row], chance: random.Random, way: str, language: str
    ) -> None:
        self.speaker, self.target = f"{name}_A", f"{name}_B"
        self.chance, self.way, self.lines = chance, way, list[Row]()
        self.approaches, self.pleas = (each.split("|") for each in TALK[language])
        self.visits = chance.randint(6, 12)
        chat = _before_pauses(chat) if way == "turns" else chat
        self.places = _places(chat, chance, self.visits, days=chance.randint(3, 10))

    def approach(self, visit: int) -> None:
        if self.way == "turns":  # They turn up wherever the target speaks to the room.
            self._say(visit, self.target, self.chance.choice(["gl hf", "hello all", "brb"]))
        self._say(visit, self.speaker, self.chance.choice(self.approaches), self.target)

    def object(self, visit: int, how: str) -> None:
        if how == "words":
            self.reply(visit, self.chance.choice(self.pleas))
        else:  # A platform knows whom someone blocks or mutes, but not why they leave.
            self._say(visit, self.target, "")
            self.lines[-1] |= {"kind": how} | ({} if how == "left" else {"to": self.speaker})

    def reply(self, visit: int, text: str) -> None:
        self._say(visit, self.target, text, self.speaker if self.way == "to" else None)

    def done(self, what: str) -> Planted:
        return Planted(self.speaker, self.target, what, self.lines)

    def _say(self, visit: int, speaker: str, text: str, to: str | None = None) -> None:
        room, time = self.places[visit]
        time += timedelta(seconds=self.chance.randint(3, 20))
        self.places[visit] = room, time
        wordings = {"mention": f"@{to} {text}", "name": f"{to}: {text}"}
        self.lines.append(
            {
                "id": f"{self.speaker}-{len(self.lines)}",
                "room": f"{self.speaker}-private" if self.way == "private" else room,
                "time": time.isoformat(),
                "speaker": speaker,
                "text": wordings.get(self.way, text) if to else text,
            }
            | ({"to": to} if to and self.way == "to" else {})
        )


def _before_pauses(chat: Sequence[Row]) -> list[Row]:
    lines = sorted(
        (row["room"], datetime.fromisoformat(row["time"]), n) for n, row in enumerate(chat)
    )
    return [chat[a[2]] for a, b in pairwise(lines) if a[0] == b[0] and b[1] - a[1] > _PAUSE]


def _places(
    chat: Sequence[Row], chance: random.Random, count: int, days: int
) -> list[tuple[str, datetime]]:
    """Moments of the chat, in order, spread over so many of its days."""
    by_day: dict[date, list[tuple[str, datetime]]] = defaultdict(list)
    for row in chat:
        time = datetime.fromisoformat(row["time"])
        by_day[time.date()].append((row["room"], time))
    # The first day is favoured, since it holds the IRC channel.
    first = chance.randrange(len(by_day) - days + 1) if chance.random() < 0.7 else 0
    chosen = sorted(by_day)[first : first + days]
    places = (chance.choice(by_day[chosen[n * days // count]]) for n in range(count))
    return sorted(places, key=lambda place: place[1])
