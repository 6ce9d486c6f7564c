"""Whether incidents open for raids and campaigns alone, and what looking for them costs.

    python benchmarks/incidents.py MATCHES.csv IRC.csv [--crowds tuning] [--seed N]

The running service is sent all the matches, and the first 10,000 lines of the IRC logs as one day
in one channel. Then the crowds are played into that chat, in groups, at their own pace. A raid
is found if one incident holds most of its accounts. Last come the campaigns, which arrive after the
chat that they stand in. It needs Linux.
"""

import argparse
import csv
import time
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from math import inf
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

from accuracy import Row
from attack import processor_seconds
from support.campaigns import campaigns, near_misses
from support.community import site_with_a_space
from support.crowds import IRC, Crowd, plant
from support.harness import SPACE, Caller, batches, report, spread

from tests.support.installation import wait_for

A_DAY = 10_000
# A batch to warm up with, and twelve more.
COSTED = 13_000
SOON = 30
GROUPS = 5


def read_chat(matches: Path, irc: Path) -> list[Row]:
    with matches.open(encoding="utf-8") as one, irc.open(encoding="utf-8") as other:
        rows, day = list(csv.DictReader(one)), list(islice(csv.DictReader(other), A_DAY))
    midnight = datetime.fromisoformat(rows[0]["time"]).replace(hour=0, minute=0, second=0)
    for number, row in enumerate(day):
        row |= {"room": IRC, "time": (midnight + timedelta(number / A_DAY)).isoformat()}
    columns = ("room", "time", "speaker", "text")
    return [{"id": str(n)} | {c: row[c] for c in columns} for n, row in enumerate(rows + day)]


def cost(chat: Sequence[Row]) -> None:
    """Processor time of Python and PostgreSQL, with this process as web server and worker."""
    from moderation.accounts.actions import ensure_space
    from moderation.cases import signals
    from moderation.cases.detection.batches import score_batch
    from moderation.incidents.pairs import worker
    from moderation.incidents.raids import detection
    from moderation.transcripts.queries import backlog
    from tests.support.community import Api

    space, spent = ensure_space("Cost"), Counter[str]()
    api = Api(space)

    def timed(name: str, work: Callable[..., object], *args: Any, **more: Any) -> None:
        spent[name] += processor_seconds(partial(work, *args, **more))  # type: ignore[assignment]

    def finish(work: Callable[[Any], object]) -> None:
        while work(space):
            pass

    with patch.object(signals.scored, "send", partial(timed, "hook", signals.scored.send)):
        for number, batch in enumerate(batches(chat, 1000)):
            if number == 1:
                spent.clear()  # The first loads the detector.
            timed(
                "service",
                api.post,
                "/api/v1/messages",
                {"messages": batch},
                SERVER_NAME="localhost",
            )
            assert backlog(space).pending
            timed("service", finish, score_batch)
            # As their schedules would run them, at a thousand messages a second.
            if number % 3 == 0:
                timed("raids", finish, detection.judge_next)
            if number % 6 == 0:
                timed("pairs", finish, worker.work)
    whole = spent["service"] + spent["raids"] + spent["pairs"]
    shares = {name: spent[name] / whole for name in ("hook", "raids", "pairs")}
    parts = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    report("Fall in the rate", f"{sum(shares.values()):.1%} ({parts})")


def settled(caller: Caller) -> None:
    from moderation.incidents.models import PendingPairs, Unjudged

    caller.await_scores()
    wait_for(lambda: not (Unjudged.objects.exists() or PendingPairs.objects.exists()), 600)


def play(caller: Caller, crowds: Sequence[Crowd]) -> dict[int, float]:
    """Returns how many seconds after the crowds' first lines each incident was listed.

    What is left of them after the time allowed is sent at once.
    """
    script = sorted(
        (
            (_seconds(line) - _seconds(each.lines[0]), line)
            for each in crowds
            for line in each.lines
        ),
        key=lambda cue: cue[0],
    )
    listed, sent, start = dict[int, float](), 0, time.monotonic()
    while (now := time.monotonic() - start) < SOON + 15:
        if due := [line for at, line in script[sent:] if at <= now]:
            caller.send(due)
            sent += len(due)
        for incident in caller("incidents")["results"]:
            listed.setdefault(incident["id"], time.monotonic() - start)
        time.sleep(1)
    caller.send([line for _, line in script[sent:]])
    return listed


def members() -> dict[int, set[str]]:
    """The platform's ids of each incident's speakers, which no route gives in bulk."""
    from moderation.cases.models import Case

    found: dict[int, set[str]] = {}
    for case in Case.objects.filter(space__slug=SPACE).select_related("speaker__key"):
        if case.incident_id and case.speaker:
            found.setdefault(case.incident_id, set()).add(case.speaker.identity["id"])
    return found


def judge(crowds: Sequence[Crowd], listed: dict[int, float], before: set[int]) -> None:
    incidents = {pk: speakers for pk, speakers in members().items() if pk not in before}
    waits, planted, held, others, mistaken = [], 0, 0, 0, 0
    for crowd in crowds:
        accounts = {line["speaker"] for line in crowd.lines}
        best = max(incidents, key=lambda pk: len(incidents[pk] & accounts), default=0)
        inside = incidents.get(best, set()) & accounts
        if crowd.friendly:
            mistaken += bool(inside)
            outcome = "an incident" if inside else "no incident"
        elif 2 * len(inside) > len(accounts):
            waits.append(listed[best])
            planted, held = planted + len(accounts), held + len(inside)
            others += len(incidents[best] - accounts)
            when = "late" if waits[-1] == inf else f"after {waits[-1]:.0f} s"
            outcome = f"{len(inside)} of {len(accounts)} accounts, {when}"
        else:
            outcome = f"missed, with {len(inside)} of {len(accounts)} accounts"
        report(f"- {crowd.name}", outcome)
    raids = sum(not crowd.friendly for crowd in crowds)
    report("Raids found", f"{len(waits)} of {raids}")
    report(f"Within {SOON} s of their first line", str(sum(wait <= SOON for wait in waits)))
    report("Seconds from the first line", spread(waits))
    report("Their accounts gathered", f"{held} of {planted}, and {others} other speakers")
    report("Friendly crowds taken for raids", f"{mistaken} of {len(crowds) - raids}")


def pursue(caller: Caller, chat: Sequence[Row], chance: Random) -> None:
    """A campaign is found if its speaker is in an incident, and its target is in none."""
    planted, innocent = campaigns(chat, chance), list(near_misses(chat, chance))
    caller.send([line for each in (*planted, *innocent) for line in each.lines])
    settled(caller)
    accused = set().union(*members().values())
    missed = [each for each in planted if each.speaker not in accused or each.target in accused]
    mistaken = [each for each in innocent if {each.speaker, each.target} & accused]
    for each in (*missed, *mistaken):
        report(f"- {each.what}", "missed" if each in missed else "an incident")
    report("Campaigns found", f"{len(planted) - len(missed)} of {len(planted)}")
    report("Friends, quarrels and others taken for one", f"{len(mistaken)} of {len(innocent)}")


def _seconds(line: Row) -> float:
    return datetime.fromisoformat(line["time"]).timestamp()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matches", type=Path, help="a CSV with room, time, speaker and text")
    parser.add_argument("irc", type=Path, help="a CSV with speaker and text")
    parser.add_argument("--crowds", metavar="NAME", default="unseen")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--only", choices=("cost", "finding", "campaigns"))
    arguments = parser.parse_args()
    chat, chance = read_chat(arguments.matches, arguments.irc), Random(arguments.seed)
    print("| What | Figure |\n|---|---|")
    with site_with_a_space() as site:
        if arguments.only in (None, "cost"):
            cost([*chat[: COSTED - 3000], *chat[-3000:]])
        if arguments.only == "cost":
            return
        caller = Caller(site)
        with site.serving():
            caller.send(chat)
            settled(caller)
            before = {each["id"]: each["kind"] for each in caller("incidents")["results"]}
            kinds = "".join(f", {n} {kind}" for kind, n in Counter(before.values()).items())
            report(f"Incidents in {len(chat):,} lines of ordinary chat", f"{len(before)}{kinds}")
            if arguments.only != "campaigns":
                crowds = list(plant(arguments.crowds, chat, chance))
                listed: dict[int, float] = {}
                for group in range(GROUPS):
                    listed = play(caller, crowds[group::GROUPS]) | listed
                    settled(caller)
                    listed = dict.fromkeys(members(), inf) | listed  # Found only afterwards.
                judge(crowds, listed, set(before))
            pursue(caller, chat, Random(arguments.seed))


if __name__ == "__main__":
    main()
