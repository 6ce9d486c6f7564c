"""How well a complaint's own words are read: `python benchmarks/complaints.py`."""

from collections import Counter
from pathlib import Path

from scoring.complaints import labelled, urgent_category


def main() -> None:
    right, total = Counter[str](), Counter[str]()
    for text, heading in labelled(Path(__file__).with_suffix(".txt")):
        total[heading] += 1
        right[heading] += (urgent_category(text) or "none") == heading.split()[0]
    for heading, count in total.items():
        print(f"{heading:20} {right[heading]:3} of {count}")


if __name__ == "__main__":
    main()
