"""What the benchmarks of the running service share."""

import argparse
import json
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import count, islice
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import Request, urlopen

from accuracy import Row

from tests.support.installation import Installation

SPACE = "bench"
SENDERS = 4


@contextmanager
def installation() -> Iterator[Installation]:
    with TemporaryDirectory() as folder:
        yield Installation(folder)


class Caller:
    """Calls an installation's API with a new key."""

    def __init__(self, site: Installation, space: str = SPACE, scope: str = "admin") -> None:
        self.url = site.url
        self.key = site.run("apikey", "create", "--space", space, "--scope", scope).stdout.strip()

    def __call__(
        self,
        path: str,
        body: object = None,
        method: str | None = None,
        kind: str = "application/json",
    ) -> Any:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": kind}
        with urlopen(Request(f"{self.url}/api/v1/{path}", data, headers, method=method)) as reply:
            return json.load(reply)

    def send(self, messages: Sequence[Row]) -> None:
        """As fast as they are taken, in full batches."""
        bodies = [{"messages": batch} for batch in batches(messages, 1000)]
        with ThreadPoolExecutor(SENDERS) as pool:
            assert all(each["accepted"] for each in pool.map(lambda b: self("messages", b), bodies))

    def await_scores(self) -> None:
        while (vitals := self("vitals"))["pending"]:
            # Asking takes the same cores, so it is done seldom until the end is near.
            time.sleep(min(2, 0.05 + vitals["pending"] / 10_000))
        assert not vitals["failed"]


def chat(table: Sequence[Row]) -> Iterator[Row]:
    """A transcript over and over, each time a day later, in new rooms, by the same people."""
    for lap in count():
        for number, row in enumerate(table):
            yield {
                "id": f"{lap}-{number}",
                "room": f"{row['room']}-{lap}",
                "time": (datetime.fromisoformat(row["time"]) + timedelta(lap)).isoformat(),
                "speaker": row["speaker"],
                "text": row["text"],
            }


def batches(rows: Iterable[Row], size: int) -> Iterator[list[Row]]:
    rest = iter(rows)
    while batch := list(islice(rest, size)):
        yield batch


def p95(values: Sequence[float]) -> float:
    return quantiles(values, n=20, method="inclusive")[-1]


def spread(values: Sequence[float], digits: int = 0) -> str:
    """The median and the range."""
    middle, least, most = (f"{of(values):,.{digits}f}" for of in (median, min, max))
    return f"{middle} ({least} to {most})"


def report(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def transcript_argument(doc: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("transcript", type=Path, help="a CSV with room, time, speaker and text")
    return parser
