"""What one more line costs after an attack, and after one ten times as long.

    python benchmarks/attack.py [--rounds N]

Each history is in a room of its own, within five minutes. The cost is the processor time of Python
and PostgreSQL from ingest to the end of all work, and the two rooms take turns. Then the service
runs while each attack goes on, and a threat is sent to another space. It needs Linux.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from threading import Event
from typing import Any

from support.community import INSULT, site_with_a_space, sql
from support.harness import SPACE, Caller, batches

from tests.support.installation import Installation, wait_for

START = datetime.now(UTC) - timedelta(hours=1)
HISTORY_SECONDS = 300
THREAT = "I know where you live and I will kill you"
LONG = "you are a worthless idiot and nobody on this server can stand the way that you play " * 20
# While the threat is timed, so many lines of the attack arrive each second.
RATE = 20
Line = dict[str, Any]


@dataclass(frozen=True)
class Attack:
    name: str
    few: int
    # The history's line of a given number.
    past: Callable[[int], Line]
    # The next line, if it is not one more of the same.
    next: Callable[[int], Line] | None = None


def insult(n: int) -> Line:
    return {"speaker": "bully", "text": f"{INSULT} {n}"}


def edit(n: int) -> Line:
    return {"edits": True, "text": f"get a life {n}"}


EDITS = Attack("Edits of one message in the room", 100, edit, insult)
INSULTS = Attack("Insults by the same speaker", 300, insult)
ATTACKS = [
    EDITS,
    Attack("The same, when the line is one more edit", 100, edit),
    INSULTS,
    Attack(
        "Long abusive messages nearby", 10, lambda n: insult(n) | {"text": f"{LONG}{n}"}, insult
    ),
    Attack("Protests nearby", 25, lambda n: {"speaker": f"user{n}", "text": "stop it"}, insult),
    Attack("Complaints about the speaker", 6, lambda n: {"reporter": f"user{n}"}, insult),
]


class Scene:
    """A room with an attack's history."""

    def __init__(self, attack: Attack, size: int) -> None:
        from moderation.accounts.models import Space

        self.attack, self.numbers = attack, count(size)
        self.room = f"{ATTACKS.index(attack)}-{size}"
        self.space = Space.objects.get(slug=SPACE)
        self.take([self.placed(insult(0), 0) | {"id": f"{self.room}-opening"}])
        self.take([self.placed({"speaker": "editor", "text": "hello"}, 0) | {"id": self.room}])
        past = (self.placed(attack.past(n), 1 + HISTORY_SECONDS * n / size) for n in range(size))
        for batch in batches(past, 500):
            self.take(batch)
        self.following = self._following(size)

    def _following(self, size: int) -> Iterator[Line]:
        make = self.attack.next or self.attack.past
        return (self.placed(make(size + n), HISTORY_SECONDS + 1 + n / RATE) for n in count())

    def placed(self, line: Line, seconds: float) -> Line:
        """Each room has people of its own."""
        people = {k: f"{v}-{self.room}" for k, v in line.items() if k in ("speaker", "reporter")}
        id_ = self.room if "edits" in line else f"{self.room}-{next(self.numbers)}"
        return line | people | {"id": id_, "room": self.room, "time": START + timedelta(0, seconds)}

    def take(self, lines: list[Line]) -> None:
        """Do in this process what the web server and the workers would."""
        from moderation.accounts.actors import Actor
        from moderation.cases.complaints import intake, placement
        from moderation.cases.detection.batches import score_batch
        from moderation.cases.evidence.platform_edits import edit_messages
        from moderation.transcripts.formats import Record
        from moderation.transcripts.ingest import ingest
        from moderation.transcripts.message_edits import Edit

        actor = Actor.system(self.space)
        if "reporter" in lines[0]:
            about: Line = {"who": f"bully-{self.room}", "exact": True, "text": "Make it stop."}
            for x in lines:
                filing = intake.Filing(reporter=x["reporter"], time=x["time"], **about)
                intake.file_for_user(actor, filing)
        elif "edits" in lines[0]:
            edit_messages(actor, [Edit(Record(x["text"], id=x["id"])) for x in lines])
        else:
            ingest(self.space, [Record(**each) for each in lines])
        while score_batch(self.space) or placement.work():
            pass

    def one_more(self) -> None:
        self.take([next(self.following)])

    def case_opener(self) -> Callable[[], object]:
        from moderation.cases.models import Case
        from tests.support.community import member, signed_in, url

        client = signed_in(member(self.space, "moderator", f"m{self.room}"))
        case = Case.objects.get(room__digest=self.space.key.digest("room", self.room))

        def open_it() -> None:
            page = client.get(url(self.space, "case", case.pk), SERVER_NAME="localhost")
            assert INSULT.split()[-1] in page.text

        return open_it

    def go_on(self, caller: Caller, stop: Event) -> None:
        while not stop.wait(0.25):
            lines = [next(self.following) for _ in range(RATE // 4)]
            if "edits" in lines[0]:
                edits = [{"id": x["id"], "text": x["text"]} for x in lines]
                caller("messages/edits", {"messages": edits})
            else:
                caller("messages", {"messages": [x | {"time": str(x["time"])} for x in lines]})


def processor_seconds(work: Callable[[], object]) -> float:
    backend = Path(f"/proc/{sql('SELECT pg_backend_pid()')}/schedstat")

    def used() -> float:
        return time.process_time() + int(backend.read_text().split()[0]) / 1e9

    before = used()
    work()
    return used() - before


def compare(name: str, few: int, works: list[Callable[[], object]], rounds: int) -> None:
    turns = [[processor_seconds(work) for work in works] for _ in range(1 + rounds)]
    short, long = (1000 * median(each) for each in zip(*turns[1:], strict=True))
    cells = f"{short:.0f} ms with {few:,} | {long:.0f} ms with {10 * few:,} | {long / short:.2f}"
    print(f"| {name} | {cells} |", flush=True)


def threat_to_case(other: Caller, room: str) -> float:
    before, start = other("status")["open_cases"], time.monotonic()
    threat = {"id": room, "room": room, "speaker": room, "text": THREAT, "time": time.time()}
    other("messages", {"messages": [threat]})
    wait_for(lambda: other("status")["open_cases"] > before, slowest=0.05)
    return time.monotonic() - start


def time_threats(site: Installation, scenes: list[Scene], rounds: int) -> None:
    attacker, other = Caller(site), Caller(site, "other")
    print("\n| During | Seconds from a threat to its case: median | Longest |\n|---|---|---|")
    with site.serving(), ThreadPoolExecutor(1) as pool:
        threat_to_case(other, "warming")
        for scene in scenes:
            attack = pool.submit(partial(scene.go_on, attacker, stop := Event()))
            try:
                time.sleep(1)
                waits = [threat_to_case(other, f"{scene.room}-{n}") for n in range(rounds)]
            finally:
                stop.set()
            attack.result()
            print(f"| {scene.attack.name} | {median(waits):.2f} | {max(waits):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    with site_with_a_space() as site:
        pairs = {
            each: [Scene(each, size) for size in (each.few, 10 * each.few)] for each in ATTACKS
        }
        sql("VACUUM ANALYZE")  # As autovacuum would have.
        print("| After | Few | Many | Ratio |\n|---|---|---|---|")
        for attack, scenes in pairs.items():
            compare(attack.name, attack.few, [each.one_more for each in scenes], rounds)
        openers = [each.case_opener() for each in pairs[INSULTS]]
        compare("Opening a case, by its flags", INSULTS.few, openers, rounds)
        time_threats(site, [many for _, many in pairs.values()], rounds)


if __name__ == "__main__":
    main()
