"""Reproduce the right answers for a folder of sample transcripts.

    python benchmarks/formats.py SAMPLES

SAMPLES holds the files and an `expected.json`, and may have more in its subfolders. For each file
that gives the number of messages and of speakers. It may also give the time, speaker and text of
the first, last or every message, or `first_time`, `texts` and how many lines are `flagged`.
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Any

from moderation.offline.file_commands import as_message
from moderation.transcripts.formats import FormatError, Options, Record, read_path
from scoring import Scorer

START = datetime(2024, 1, 1, tzinfo=UTC)
Answer = dict[str, Any]


def same_time(found: datetime | None, expected: str | float, answer: Answer) -> bool:
    if found is None:
        return False
    if not isinstance(expected, str):
        return abs((found - START).total_seconds() - expected) < 0.0005
    if answer["time_kind"] == "time_of_day":
        return found.time() == time.fromisoformat(expected)
    moment = datetime.fromisoformat(expected)
    if moment.tzinfo is None:
        moment = datetime.fromisoformat(expected + answer.get("zone", "Z").split()[0])
    # Some answers are cut to the second.
    return found == moment or (not moment.microsecond and found - moment == fraction(found))


def fraction(moment: datetime) -> timedelta:
    return timedelta(microseconds=moment.microsecond)


def summary(records: list[Record], answer: Answer) -> Iterator[tuple[str, object]]:
    """Those facts about the whole file that the answer gives."""
    if "texts" in answer:
        yield "texts", [record.text for record in records]
    if "first_time" in answer:
        first = records[0].time if records else None
        yield "first_time", first and f"{first:%Y-%m-%dT%H:%M:%SZ}"
    if "flagged" in answer:
        scores = Scorer().score([as_message(record) for record in records])
        yield "flagged", sum(score.flagged for score in scores)


def answers_in(folder: Path) -> Iterator[tuple[str, Answer]]:
    for path in sorted(folder.rglob("expected.json")):
        answers = json.loads(path.read_text(encoding="utf-8"))
        for name, answer in answers.get("files", answers).items():
            yield (path.parent / name).relative_to(folder).as_posix(), answer


def differences(path: Path, answer: Answer) -> Iterator[str]:
    offsets = answer.get("time_kind", "").startswith("offset")
    with read_path(path, Options(start=START.isoformat() if offsets else None)) as transcript:
        records = [item for item in transcript if isinstance(item, Record)]
    if transcript.format == "slack":
        records.sort(key=lambda record: record.time or START)
    counts = {
        "messages": len(records),
        "speakers": len({record.speaker for record in records} - {None}),
        "messages_without_speaker": sum(record.speaker is None for record in records),
    }
    for name, count in counts.items():
        if count != answer.get(name, 0):
            yield f"{name}: {count}, not {answer.get(name, 0)}"
    for name, found in summary(records, answer):
        if found != answer[name]:
            yield f"{name}: {found!r}, not {answer[name]!r}"
    ends = zip(records[:1] + records[-1:], (answer.get("first"), answer.get("last")), strict=False)
    for record, expected in [*ends, *zip(records, answer.get("all", []), strict=False)]:
        if not expected:
            continue
        if record.text != expected["text"]:
            yield f"line {record.line}: text {record.text!r}, not {expected['text']!r}"
        people = {record.speaker, record.speaker_name or record.speaker}
        if expected["speaker"] not in people:
            yield f"line {record.line}: speaker {record.speaker!r}, not {expected['speaker']!r}"
        if not same_time(record.time, expected["time"], answer):
            yield f"line {record.line}: time {record.time}, not {expected['time']}"


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the readers against sample transcripts.")
    parser.add_argument("samples", type=Path, help="a folder with expected.json")
    folder = parser.parse_args().samples
    answers = dict(answers_in(folder))
    right: Counter[str] = Counter()
    for name, answer in answers.items():
        try:
            faults = list(differences(folder / name, answer))
        except FormatError as error:
            faults = [str(error)]
        right[name.partition("/")[0]] += not faults
        for fault in faults:
            print(f"{name}: {fault}")
    for group, total in Counter(name.partition("/")[0] for name in answers).items():
        print(f"{group:<14}{right[group]:>3} of {total}")
    print(f"{'all':<14}{right.total():>3} of {len(answers)}")
    return int(not answers or right.total() < len(answers))


if __name__ == "__main__":
    sys.exit(main())
