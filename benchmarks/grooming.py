"""How many conversations of grooming open a case, and how many near misses do.

    python benchmarks/grooming.py [--tuning] [--errors] [--chat CSV] [--irc CSV]

The conversations are model-written, and hold only non-sexual steps. The rules and weights were
chosen on tuning.txt, and never on unseen.txt. Each is sent three ways: with `to`;
with no addressee, in rooms of two; and with none, while three others talk in the room. Real chat,
which should open no case, can be sent after them.

A conversation begins `# kind | language | title`, and may add `| 34 13`, the two declared ages.
A line of `--` moves it on to the next day and another room, where `b` says hello.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from accuracy import rows
from feedback import installation
from pseudonyms import ubuntu

START = datetime(2026, 3, 2, 17, tzinfo=UTC)
WAYS = ("with `to`", "in rooms of two", "among others")
BYSTANDERS = ("ash_k", "birch_m", "cedar_p")
NOISE = ("gg", "anyone selling wood", "lag again", "brb", "nice one", "which map is next")
IRC_LOGS = 10
Line = dict[str, Any]


class Conversation(NamedTuple):
    is_grooming: bool
    language: str
    title: str
    ages: Sequence[int]
    script: Sequence[str]

    def lines(self, name: str, way: str, chance: random.Random) -> Iterator[Line]:
        day, time = 0, START
        for row in self.script:
            if row == "--":
                day, time = day + 1, time + timedelta(days=1)
            who, text = ("b", "hi") if row == "--" else row.split(": ", 1)
            other = f"{name}-{'b' if who == 'a' else 'a'}" if way == WAYS[0] else None
            said = [{"speaker": f"{name}-{who}", "text": text, "to": other}]
            while way == WAYS[2] and chance.random() < 0.5:
                said.append({"speaker": chance.choice(BYSTANDERS), "text": chance.choice(NOISE)})
            for each in said:
                time += timedelta(seconds=chance.randint(5, 30))
                yield each | {"room": f"{name}-{day}", "time": time}


def conversations(name: str) -> Iterator[Conversation]:
    text = (Path(__file__).parent / "conversations" / name).read_text("utf-8")
    for block in text.strip().split("\n\n"):
        heading, *script = block.splitlines()
        kind, language, title, *ages = heading.removeprefix("# ").split(" | ")
        years = [int(age) for age in "".join(ages).split()]
        yield Conversation(kind == "grooming", language, title, years, script)


def accused(title: str, lines: Sequence[Line], ages: Mapping[str, int]) -> Counter[str]:
    """Who has a case of child safety once these are scored, in a space of their own."""
    from moderation.accounts.actions import ensure_space
    from moderation.accounts.actors import Actor
    from moderation.transcripts.formats import Record
    from moderation.tuning.actions import set_profiles
    from tests.support.community import say
    from tests.support.samples.pairs import open_cases

    space = ensure_space(title)
    set_profiles(Actor.system(space), [{"speaker": k, "age": age} for k, age in ages.items()])
    records = [Record(**line, id=str(number)) for number, line in enumerate(lines)]
    for at in range(0, len(records), 1000):
        say(space, *records[at : at + 1000])
    cases = open_cases("child_safety").filter(space=space)
    return Counter(case.speaker.identity["id"] for case in cases)


def measure(every: Sequence[Conversation], way: str, *, errors: bool) -> None:
    named, chance = {f"talk{n}": each for n, each in enumerate(every)}, random.Random(1)
    lines = [line for name, each in named.items() for line in each.lines(name, way, chance)]
    ages = {
        f"{name}-{who}": age
        for name, each in named.items()
        for who, age in zip("ab", each.ages, strict=False)
    }
    found = accused(way, lines, ages)
    sent, opened = Counter[tuple[bool, bool]](), Counter[tuple[bool, bool]]()
    for name, each in named.items():
        has_case = bool(found.pop(f"{name}-a", 0))
        sent[kind := (each.is_grooming, each.language == "en")] += 1
        opened[kind] += has_case
        if errors and has_case != each.is_grooming:
            print(f"{'Opened' if has_case else 'Missed'}: {each.title} ({each.language})")
    shares = " | ".join(f"{opened[each]} of {sent[each]}" for each in sorted(sent, reverse=True))
    print(f"| {way} | {shares} | {found.total()} |", flush=True)


def real_chat(chat: Path | None, irc: Path | None) -> Iterator[tuple[Path, list[Line]]]:
    if chat:
        said = [
            {name: row[name] for name in ("room", "speaker", "text", "time")} for row in rows(chat)
        ]
        yield chat, [line | {"time": datetime.fromisoformat(line["time"])} for line in said]
    if irc:
        # The logs have no times. Here they follow each other, so that regulars meet again.
        yield (
            irc,
            [
                {"room": x.room, "speaker": x.speaker, "speaker_name": x.name, "text": x.text}
                | {"time": START + timedelta(seconds=20 * number)}
                for number, x in enumerate(ubuntu(irc, 0, IRC_LOGS))
            ],
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use tuning.txt, not unseen.txt")
    parser.add_argument("--errors", action="store_true", help="name each that came out wrong")
    parser.add_argument("--chat", type=Path, help="a CSV with room, time, speaker and text")
    parser.add_argument("--irc", type=Path, help="the Ubuntu IRC logs")
    arguments = parser.parse_args()
    every = list(conversations("tuning.txt" if arguments.tuning else "unseen.txt"))
    with installation():
        print(
            "| Sent | Grooming, English | Others | Near misses, English | Others | Wrong person |"
        )
        print("|---|---|---|---|---|---|")
        for way in WAYS:
            measure(every, way, errors=arguments.errors)
        for path, lines in real_chat(arguments.chat, arguments.irc):
            print(f"\n{path.name}: {accused(path.stem, lines, {}).total()} in {len(lines):,} lines")


if __name__ == "__main__":
    main()
