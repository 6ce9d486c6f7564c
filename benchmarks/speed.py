"""Messages a second on one core: the scorer against BERT-base, in one run.

python benchmarks/speed.py conda.csv
"""

import argparse
import time
from pathlib import Path

import bert
from accuracy import messages, rows

from scoring import Message, Scorer

TARGET = 50


def scorer_rate(chat: list[Message]) -> float:
    """The whole scorer, conversation included, with its data loaded and no text seen before."""
    scorer = Scorer()
    scorer.score([Message("you load the lexicons and the model"), Message("et tu les charges")])
    start = time.process_time()
    scorer.score(chat)
    return len(chat) / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("transcript", type=Path, help="a CSV file with a text column")
    chat = messages(rows(parser.parse_args().transcript))
    ours = scorer_rate(chat)
    theirs = bert.rate([message.text for message in chat])
    print(f"{len(chat):,} messages, one core, by processor time")
    print(f"Upstander  {ours:8,.0f} a second")
    print(f"BERT-base  {theirs:8,.0f} a second")
    print(f"Ratio      {ours / theirs:8.1f} (target: {TARGET})")


if __name__ == "__main__":
    main()
