"""How many messages a search for words looks through in a second.

    python benchmarks/word_search.py conda.csv [--messages N]

The CPU time is that of the searching process and of its PostgreSQL backend together.
"""

import os
import time
from pathlib import Path

from accuracy import rows
from support.community import Community, indexing_afterwards, site_with_a_space, sql
from support.harness import report, spread, transcript_argument

RUNS = 3
SEARCHES = {"A word that nobody said": "zeppelin", "A rare phrase": '"good luck next"'}


def cpu_seconds() -> float:
    backend = Path(f"/proc/{sql('SELECT pg_backend_pid()')}/stat").read_text().rpartition(")")[2]
    return time.process_time() + sum(map(int, backend.split()[11:13])) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    parser = transcript_argument(__doc__)
    parser.add_argument("--messages", type=int, default=100_000, metavar="N")
    arguments = parser.parse_args()
    with site_with_a_space():
        from moderation.accounts.actors import Actor
        from moderation.transcripts.search.word_scan import scan
        from moderation.transcripts.search.words import Words

        texts, count = [row["text"] for row in rows(arguments.transcript)], arguments.messages
        community = Community(texts, count)
        with indexing_afterwards():
            community.store_a_day(1)
        sql("VACUUM ANALYZE")
        actor = Actor.system(community.space)
        for name, typed in SEARCHES.items():
            by_cpu, by_clock = [], []
            for _ in range(RUNS):
                cpu, clock = cpu_seconds(), time.perf_counter()
                assert scan(actor, Words.parse(typed), None, 1000, most=count).scanned == count
                by_clock.append(count / (time.perf_counter() - clock))
                by_cpu.append(count / (cpu_seconds() - cpu))
            report(name, f"{spread(by_cpu)} a CPU second, {spread(by_clock)} a second")


if __name__ == "__main__":
    main()
