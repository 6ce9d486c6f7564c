"""Reads each language's `patterns.txt` and `signs.txt`, after the one that all languages share."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from scoring.languages import DATA, rows
from scoring.rules.patterns import Match, Pattern
from scoring.text.line import Line

_HEADING = re.compile(r"\[([a-z_]+(?:\.[a-z_]+)+)\]")


@cache
def load(language: str) -> Mapping[str, Sequence[Pattern]]:
    """The patterns under each heading. A rule that has none never fires in this language."""
    patterns = defaultdict(list)
    heading = ""
    own = [DATA / language / name for name in ("patterns.txt", "signs.txt")]
    for path, row in rows([DATA / "patterns.txt", *own]):
        if found := _HEADING.fullmatch(row):
            heading = found[1]
        elif heading:
            patterns[heading].append(Pattern(row))
        else:
            raise ValueError(f"{path} has a pattern before its first heading.")
    return dict(patterns)


def matches(heading: str, line: Line) -> Iterator[Match]:
    for pattern in load(line.language).get(heading, ()):
        yield from pattern.matches(line)


def tags(heading: str, language: str) -> frozenset[str]:
    """Every tag and word that the patterns under a heading name."""
    return frozenset[str]().union(*(each.tags for each in load(language).get(heading, ())))
