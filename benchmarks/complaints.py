"""How well a complaint's own words are read: `python benchmarks/complaints.py`."""

from collections import Counter
from pathlib import Path

from scoring.complaints import labelled, urgency

_WHO = "who is at risk"


def main() -> None:
    right, total = Counter[str](), Counter[str]()
    for text, heading in labelled(Path(__file__).with_suffix(".txt")):
        total[heading] += 1
        category, reporter_at_risk = urgency(text)
        right[heading] += (category or "none") == heading.split()[0]
        if category == heading.split()[0] == "at_risk":
            total[_WHO] += 1
            right[_WHO] += reporter_at_risk == ("reporter" in heading)
    for heading, count in total.items():
        print(f"{heading:24} {right[heading]:3} of {count}")


if __name__ == "__main__":
    main()
