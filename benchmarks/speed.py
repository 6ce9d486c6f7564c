"""Messages a second on one core: the scorer against BERT-base, in one run.

python benchmarks/speed.py conda.csv
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import bert
from accuracy import messages, rows

from scoring import Message, Scorer

ROUNDS = 3  # In turn, since a shared machine's speed drifts.


def scorer_rate(chat: list[Message]) -> float:
    """The whole scorer, conversation included, with its data loaded and no text seen before."""
    scorer = Scorer()
    scorer.load()
    start = time.process_time()
    scorer.score(chat)
    return len(chat) / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("transcript", type=Path, help="a CSV file with a text column")
    chat = messages(rows(parser.parse_args().transcript))
    print(f"{len(chat):,} messages a round, on one core, by processor time")
    ratios = []
    for _ in range(ROUNDS):
        with ProcessPoolExecutor(1) as fresh:  # Or its caches would know the words.
            ours = fresh.submit(scorer_rate, chat).result()
        theirs = bert.rate([message.text for message in chat])
        ratios.append(ours / theirs)
        print(f"Upstander {ours:,.0f} a second, BERT-base {theirs:,.0f}: {ratios[-1]:.1f} times")
    print(f"Median: {median(ratios):.1f} times")


if __name__ == "__main__":
    main()
