"""How many links of everyday chat are taken for scams, and what reading them costs.

python benchmarks/links.py FILE, where FILE is a CSV file with a `text` column.
"""

import csv
import sys
from pathlib import Path
from time import process_time

from scoring.links.parser import links
from scoring.links.reader import LinkReader
from scoring.policy import DEFAULT_THRESHOLD
from scoring.rules import RULES


def main(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        texts = [row["text"] for row in csv.DictReader(file)]
    reader, start = LinkReader((), (), RULES), process_time()
    linked = [(text, found) for text in texts if (found := links(text))]
    flagged = [
        text[each.start : each.end]
        for text, found in linked
        for each in reader.highlights(found)
        if each.weight >= DEFAULT_THRESHOLD and not reader.excuses(text, found)
    ]
    microseconds = 1e6 * (process_time() - start) / len(texts)
    count = sum(len(found) for _, found in linked)
    print(f"{len(flagged):,} of {count:,} links flagged in {len(texts):,} lines")
    print(f"{microseconds:.1f} microseconds a line")
    for link in flagged:
        print(ascii(link))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
