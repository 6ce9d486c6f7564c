"""The queue, a case and a search, as multiples of a signed-in page that reads nothing.

    python benchmarks/pages.py conda.csv [--a-day N]

They are timed over HTTP with one day of messages stored, again with ten, and then with a raid at
the head of the queue: as 40 cases, and as the incident that they become seconds later. The pages
take turns, so that a machine whose speed drifts is the same to all of them.
"""

import random
import sys
import time
from datetime import timedelta
from statistics import median
from urllib.request import Request, urlopen

from accuracy import rows
from support.community import DAYS, INSULT, Community, indexing_afterwards, site_with_a_space, sql
from support.harness import SPACE, p95, transcript_argument

from tests.support.installation import Installation

REQUESTS = 200
RAIDERS, ROUNDS = 40, 5
_WARMING = 10
_NOTHING = "A page that reads nothing"
_QUEUE = "The queue, with its first case"
_STEP = "A case, opened from the queue"
_HTMX = {"HX-Request": "true", "HX-Target": "case"}
_SPAN = "since={day}T00:00&until={until}"
PAGES = {
    _NOTHING: "settings",
    _QUEUE: "queue",
    "A case": "cases/{case}",
    _STEP: "cases/{case}",
    "Search by speaker": "search?speaker={speaker}",
    "Search by time": f"search?{_SPAN}",
    "Search by both": f"search?speaker={{speaker}}&{_SPAN}",
}


class Moderator:
    """One who has read nothing yet. Each reading costs a write to the audit log."""

    def __init__(self, site: Installation, community: Community, cases: list[int]) -> None:
        from moderation.transcripts.models import Message
        from tests.support.community import member, signed_in

        actor = member(community.space, "moderator", f"m{time.time_ns()}")
        self.url, self.user = site.url, actor.user
        self.cookie = signed_in(actor).cookies["sessionid"].value
        self.cases = cases
        # Who spoke, and when, so that each search finds something.
        some = random.choices(range(sql("SELECT max(id) FROM transcripts_message")), k=5000)
        lines = Message.objects.filter(pk__in=some, time__hour__gte=12)
        self.lines = list(lines.values_list("speaker__pseudonym", "time"))

    def milliseconds(self, page: str) -> float:
        from moderation.cases.models import Case

        speaker, said = random.choice(self.lines)
        until = f"{said + timedelta(minutes=1):%Y-%m-%dT%H:%M}"
        path = PAGES[page].format(
            case=random.choice(self.cases), speaker=speaker, day=said.date(), until=until
        )
        headers = {"Cookie": f"sessionid={self.cookie}"} | (_HTMX if page == _STEP else {})
        start = time.perf_counter()
        with urlopen(Request(f"{self.url}/s/{SPACE}/{path}", headers=headers)) as reply:
            shown = reply.read()
        taken = 1000 * (time.perf_counter() - start)
        assert "sign-in" not in reply.url
        assert page == _NOTHING or b'class="text"' in shown, f"No message is shown at {path}"
        if page == _QUEUE:  # So that it opens another case next time.
            Case.objects.filter(claimed_by=self.user).update(skipped_by=[self.user.pk])
            if not Case.objects.filter(pk__in=self.cases).exclude(skipped_by=[self.user.pk])[:1]:
                Case.objects.update(skipped_by=[])
        return taken


def read_into_memory(site: Installation) -> None:
    """As on a server whose memory holds its database. Otherwise the disk is what is measured."""
    for path in site.data.glob("postgres/base/*/*"):
        with path.open("rb") as file:
            while file.read(1 << 20):
                pass


def time_pages(site: Installation, community: Community, cases: list[int], requests: int) -> None:
    sql("VACUUM ANALYZE")  # As autovacuum would have, had the days been days.
    read_into_memory(site)
    moderator = Moderator(site, community, cases)
    with site.serving("web"):
        turns = [[*map(moderator.milliseconds, PAGES)] for _ in range(_WARMING + requests)]
    times = dict(zip(PAGES, zip(*turns[_WARMING:], strict=True), strict=True))
    messages = sql("SELECT count(*) FROM transcripts_message")
    print(f"\n{messages:,} messages; opening any of {len(cases):,} cases\n")
    print("| Page | Median | Ratio | 95th percentile | Ratio |\n|---|---|---|---|---|")
    for page, taken in times.items():
        cells = (
            f"{of(taken):.1f} ms | {of(taken) / of(times[_NOTHING]):.1f}" for of in (median, p95)
        )
        print(f"| {page} | {' | '.join(cells)} |", flush=True)


def load(community: Community, days_ago: range) -> list[int]:
    """Returns the ids of all the cases."""
    from moderation.cases.models import Case

    start = time.monotonic()
    with indexing_afterwards():
        for each in days_ago:
            community.store_a_day(each)
    stored = time.monotonic()
    community.open_cases()
    took = (
        f"Storing took {stored - start:.0f} s, and opening cases {time.monotonic() - stored:.0f} s."
    )
    print(took, file=sys.stderr)
    return list(Case.objects.values_list("pk", flat=True))


def raid(community: Community) -> list[int]:
    """Its cases each hold several flags, amid the other raiders' lines. Returns their ids."""
    from moderation.cases.models import Case
    from tests.support.community import line, say

    lines = (
        line(f"raider{n}", f"{INSULT}, {community.chance.choice(community.texts)}", 5 * at + n / 10)
        for at in range(ROUNDS)
        for n in range(RAIDERS)
    )
    earlier = sql("SELECT max(id) FROM cases_case")
    say(community.space, *lines)
    return list(Case.objects.filter(pk__gt=earlier).values_list("pk", flat=True))


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--a-day", type=int, default=1_000_000, metavar="N")
    parser.add_argument("--requests", type=int, default=REQUESTS, help="of each page, at each size")
    arguments = parser.parse_args()
    with site_with_a_space() as site:
        community = Community([row["text"] for row in rows(arguments.transcript)], arguments.a_day)
        for days_ago in (range(DAYS, DAYS - 1, -1), range(DAYS - 1, 0, -1)):
            time_pages(site, community, load(community, days_ago), arguments.requests)
        from moderation.incidents.raids.detection import judge_waiting

        time_pages(site, community, raided := raid(community), arguments.requests)
        judge_waiting()
        time_pages(site, community, raided, arguments.requests)


if __name__ == "__main__":
    main()
