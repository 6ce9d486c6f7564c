"""How far decisions improve the queue: a labelled transcript, replayed through the whole product.

    python benchmarks/feedback.py conda.csv --plot feedback.svg

The file is a CSV with room, time, speaker, text and label. It arrives in rounds of whole rooms.
Its labels stand in for a moderator, who sees only the queue: the flags and the random sample.
After each round an admin takes every suggestion whose backtest gains more than it loses, and any
model that is offered. A round is measured as it was scored, before anything is learned from it.

It runs on a database of its own, in a temporary folder.
"""

import argparse
import base64
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import django
from accuracy import rows
from django.core.management import call_command

from moderation.launcher.servers.embedded import KINDS, servers


@contextmanager
def installation() -> Iterator[None]:
    for kind in KINDS:
        os.environ.pop(kind.variable, None)
    with tempfile.TemporaryDirectory() as folder, servers(Path(folder)) as addresses:
        os.environ.update(
            addresses,
            DJANGO_SETTINGS_MODULE="moderation.config.settings",
            UPSTANDER_DATA=folder,
            XDG_CONFIG_HOME=f"{folder}/config",
            UPSTANDER_MASTER_KEY=base64.urlsafe_b64encode(os.urandom(32)).decode(),
        )
        django.setup()
        call_command("migrate", verbosity=0)
        yield


def rounds(table: Sequence[dict[str, str]], count: int) -> list[list[dict[str, str]]]:
    rooms = list(dict.fromkeys(row["room"] for row in table))
    turn = {room: index * count // len(rooms) for index, room in enumerate(rooms)}
    return [part for n in range(count) if (part := [r for r in table if turn[r["room"]] == n])]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("transcript", type=Path)
    parser.add_argument("--plot", type=Path, default=Path("feedback.svg"))
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument(
        "--sample", type=int, default=25, help="draw one unflagged line in this many"
    )
    asked = parser.parse_args()
    with installation():
        from support.feedback_loop import Community, plot  # Its imports need Django set up.

        community, results = Community(asked.sample), []
        print("           With feedback            With none")
        print("Decisions  Precision  Recall    F1  Precision  Recall    F1  Published before it")
        for part in rounds(rows(asked.transcript), asked.rounds):
            published = ""
            if results:
                community.moderate()
                published = community.tune()
            results.append(result := community.play(part))
            figures = "  ".join(
                f"{each.precision or 0:9.3f}  {each.recall or 0:6.3f} {each.f1 or 0:5.3f}"
                for each in (result.tuned, result.untuned)
            )
            print(f"{result.decisions:9}  {figures}  {published}", flush=True)
        asked.plot.write_text(plot(results), encoding="utf-8")


if __name__ == "__main__":
    main()
