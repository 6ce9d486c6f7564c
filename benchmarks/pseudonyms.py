"""The share of mentions that staff do not see, and of ordinary words that are wrongly replaced.

    python benchmarks/pseudonyms.py [UBUNTU_IRC_CSV] [--skip N] [--logs N] [--errors]

Each chat is ingested into one space, and then read as a page would show it.

planted_names.txt marks its mentions. The Ubuntu logs do not, and their speakers are hashed. There,
a nickname is a word that opens two lines of a log with a colon, and it is given to whoever most
often answers those lines. Each use of it in that log is a mention. If it is also written in five
logs where it is no nickname, only a use that opens a line with a colon or comma is a mention, and
its other uses are left out of both figures. So are words after an @, the channel's bots, other
logs' nicknames that open a line in that way at least one time in three, and words that ever open
a line in that way and are written in fewer than five logs. Every other word is ordinary.
"""

import argparse
import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from feedback import installation

Span = tuple[int, int]
START = datetime(2025, 3, 14, tzinfo=UTC)
WORD = re.compile(r"[\w|^`]+(?:-[\w|^`]+)*")
ADDRESS = re.compile(rf"({WORD.pattern}) ?([:,])(?: |$)")
# They speak in the channel, so these are mentions. People command them, and seldom use a colon.
BOTS = {"ubotu", "ubottu"}


class Line(NamedTuple):
    room: str
    speaker: str
    name: str | None
    text: str
    mentions: Sequence[Span] = ()
    unjudged: Sequence[Span] = ()


def planted() -> Iterator[Line]:
    room = ""
    for row in Path(__file__).with_name("planted_names.txt").read_text("utf-8").splitlines():
        if row.startswith("= "):
            room = row[2:]
        elif row.startswith("+ "):
            yield Line(room, str(hash(row)), row[2:], "")
        elif row and not row.startswith("#"):
            marked = enumerate(re.finditer("«.*?»", row))
            spans = [(match.start() - 2 * n, match.end() - 2 * n - 2) for n, match in marked]
            yield Line(room, "u0", None, re.sub("[«»]", "", row), spans)


def ubuntu(path: Path, skip: int, most: int | None) -> Iterator[Line]:
    logs = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            logs[row["room"]].append((row["speaker"], row["text"]))
    nicknames = {room: bearers(log) for room, log in logs.items()}
    elsewhere = Counter(
        word
        for room, log in logs.items()
        for word in {w.lower() for _, text in log for w in WORD.findall(text)} - {*nicknames[room]}
    )
    texts = [text.lower() for log in logs.values() for _, text in log]
    uses = Counter(word for text in texts for word in WORD.findall(text))
    calls = Counter(match[1] for text in texts if (match := ADDRESS.match(text)))
    people = {name for each in nicknames.values() for name in each if 3 * calls[name] >= uses[name]}
    people |= BOTS | {word for word in calls if elsewhere[word] < 5}
    for room, log in list(logs.items())[skip:][:most]:
        for nickname, speaker in nicknames[room].items():
            yield Line(room, speaker, nickname, "")
        for speaker, text in log:
            mentions, unjudged = list[Span](), list[Span]()
            for word in WORD.finditer(text):
                if word[0].lower() in nicknames[room]:
                    opens = word.start() == 0 and ADDRESS.match(text)
                    is_sure = opens or elsewhere[word[0].lower()] < 5
                    (mentions if is_sure else unjudged).append(word.span())
                elif word[0].lower() in people:
                    unjudged.append(word.span())
            unjudged += [match.span() for match in re.finditer(r"@\S+", text)]
            yield Line(room, speaker, None, text, mentions, unjudged)


def bearers(log: Sequence[tuple[str, str]]) -> dict[str, str]:
    called, answers = Counter[str](), defaultdict[str, Counter[str]](Counter)
    for at, (speaker, text) in enumerate(log):
        if (match := ADDRESS.match(text)) and match[2] == ":":
            called[match[1].lower()] += 1
            later = (other for other, _ in log[at + 1 : at + 6] if other != speaker)
            answers[match[1].lower()].update(later)
    return {
        nickname: answers[nickname].most_common(1)[0][0]
        for nickname, count in called.items()
        if count > 1 and answers[nickname] and WORD.fullmatch(nickname)
    }


def replaced(title: str, lines: Sequence[Line]) -> Iterator[list[Span]]:
    """For each line, the spans of what was written that a page shows a name's stand-in for."""
    from moderation.accounts.actions import ensure_space
    from moderation.transcripts import display
    from moderation.transcripts.formats import Record
    from moderation.transcripts.ingest import ingest
    from moderation.transcripts.pseudonyms import originals
    from moderation.transcripts.pseudonyms.redaction import substitute
    from moderation.transcripts.queries import retained

    space = ensure_space(title)
    records = [
        Record(x.text, x.speaker, speaker_name=x.name, room=x.room, time=time, id=str(n))
        for n, x in enumerate(lines)
        for time in [START + timedelta(seconds=5 * n)]
    ]
    for at in range(0, len(records), 1000):
        ingest(space, records[at : at + 1000])
    stored = list(retained(space).order_by("time"))
    for at in range(0, len(stored), 1000):
        batch = stored[at : at + 1000]
        shown = display.replace_again(space, [*map(display.passage_of, batch)])
        for message, again in zip(batch, shown, strict=True):
            first = originals.locate(message.text, message.originals.get("replaced", ()))
            written = substitute(message.text, first)
            finds = [find for find, _ in (*first, *again.changes)]
            yield [
                written.span(x.start, x.end) for x in finds if x.stand_in not in originals.CONTACTS
            ]


def overlaps(span: Span, others: Sequence[Span]) -> bool:
    return any(start < span[1] and span[0] < end for start, end in others)


def measure(title: str, lines: Sequence[Line], *, errors: bool) -> None:
    missed, wrong, mentions, words = Counter[str](), Counter[str](), 0, 0
    for line, spans in zip(lines, replaced(title, lines), strict=True):
        mentions += len(line.mentions)
        missed.update(line.text[slice(*x)] for x in line.mentions if not overlaps(x, spans))
        for word in WORD.finditer(line.text):
            if not overlaps(word.span(), [*line.mentions, *line.unjudged]):
                words += 1
                wrong[word[0].lower()] += overlaps(word.span(), spans)
    hidden = f"{1 - missed.total() / mentions:.1%} of {mentions:,}"
    print(f"| {title} | {hidden} | {wrong.total() / words:.3%} of {words:,} |", flush=True)
    if errors:
        print("Missed:", missed.most_common(60), "\nWrong:", (+wrong).most_common(90))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ubuntu", type=Path, nargs="?", help="a CSV with room, speaker and text")
    parser.add_argument("--skip", type=int, default=0, help="leave out its first logs")
    parser.add_argument("--logs", type=int, help="take only so many of its logs")
    parser.add_argument("--errors", action="store_true", help="list the commonest errors")
    arguments = parser.parse_args()
    with installation():
        print("| Chat | Mentions hidden | Ordinary words replaced |\n|---|---|---|")
        measure("Planted names", list(planted()), errors=arguments.errors)
        if arguments.ubuntu:
            lines = list(ubuntu(arguments.ubuntu, arguments.skip, arguments.logs))
            measure("Ubuntu IRC", lines, errors=arguments.errors)


if __name__ == "__main__":
    main()
