"""Reproduce the right answers for a folder of sample transcripts.

    python benchmarks/formats.py SAMPLES

SAMPLES holds the files and an `expected.json` that gives, for each, the number of messages and of
speakers, and the time, speaker and text of its first, last or every message.
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Any

from moderation.transcripts.formats import FormatError, Options, Record, read_path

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


def differences(path: Path, answer: Answer) -> Iterator[str]:
    offsets = answer["time_kind"].startswith("offset")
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
    ends = zip(records[:1] + records[-1:], (answer["first"], answer["last"]), strict=False)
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
    answers = json.loads((folder / "expected.json").read_text(encoding="utf-8"))["files"]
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
    return int(right.total() < len(answers))


if __name__ == "__main__":
    sys.exit(main())
