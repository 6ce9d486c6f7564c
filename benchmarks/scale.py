"""The space that ten days of a million messages take, and expiring one day of them.

    python benchmarks/scale.py conda.csv [--a-day N]

The indexes grow row by row, as they do in use, so that their size is true.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from accuracy import Row, rows
from django.db import connection
from support.community import DAYS, Community, site_with_a_space, sql
from support.harness import Caller, chat, report, transcript_argument

from tests.support.installation import Installation


def size() -> int:
    return int(sql("SELECT pg_total_relation_size('transcripts_message')"))


def weigh(table: list[Row]) -> None:
    count = sql("SELECT count(*) FROM transcripts_message")
    report("Held", f"{count:,} messages, {sql('SELECT count(*) FROM cases_case'):,} cases")
    text = sum(len(row["text"].encode()) for row in table) / len(table)
    whole = sql("SELECT pg_database_size(current_database())")
    report("A message beyond its text, with indexes", f"{size() / count - text:.0f} bytes")
    report("The same with cases and all else", f"{whole / count - text:.0f} bytes")


def turn_a_day(site: Installation, community: Community, table: list[Row]) -> None:
    before = size()
    with site.serving("web"):
        expire_under_load(community, Caller(site), table)
    sql("DELETE FROM transcripts_pending")
    sql("VACUUM transcripts_message")
    community.store_a_day(0)
    community.open_cases()
    report("Growth once another day has come", f"{size() / before - 1:.1%}")


def expire_under_load(community: Community, call: Caller, table: list[Row]) -> None:
    from moderation.privacy.expiry import expire

    community.space.message_days = DAYS
    community.space.save(update_fields=["message_days"])
    talk, taken, start = chat(table), [], time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        expiring = pool.submit(lambda: (expire(community.space), connection.close()))
        while not expiring.done():
            sent = time.monotonic()
            call("messages", {"messages": list(islice(talk, 100))})
            taken.append(time.monotonic() - sent)
            time.sleep(0.05)
        expiring.result()
    figure = f"{time.monotonic() - start:.0f} s; the slowest request took {max(taken):.2f} s"
    report(f"Expiring {community.a_day:,} while {100 * len(taken):,} came in", figure)


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--a-day", type=int, default=1_000_000, metavar="N")
    arguments = parser.parse_args()
    table = rows(arguments.transcript)
    with site_with_a_space() as site:
        community = Community([row["text"] for row in table], arguments.a_day)
        for days_ago in range(DAYS, 0, -1):
            community.store_a_day(days_ago)
            community.open_cases()
        sql("VACUUM ANALYZE")
        weigh(table)
        turn_a_day(site, community, table)


if __name__ == "__main__":
    main()
