"""One line from one person to another, as far as it is kept, and what is found in many."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from types import MappingProxyType
from typing import NamedTuple

DAY_SECONDS = 24 * 3600
# How many are kept of one day: of plain lines, and of each kind of plea and each sign.
_PLAIN_A_DAY = 20
_ALIKE_A_DAY = 3


class Plea(StrEnum):
    """How someone asked another to stop. The last three are kinds of message."""

    WORDS = "words"
    BLOCKED = "blocked"
    MUTED = "muted"
    LEFT = "left"


class Contact(NamedTuple):
    seconds: float
    # The numbers of the message and of its room.
    line: int
    room: int
    # If not, it may have been for someone else.
    sure: bool = True
    # A `Plea`, if it is one.
    plea: str = ""
    # See `scoring.pairs.signs`.
    signs: Mapping[str, float] = MappingProxyType({})

    @property
    def order(self) -> tuple[float, int]:
        return self.seconds, self.line


class Mark(NamedTuple):
    """A line of the accused. `parts` holds a weight for each rule that it shows."""

    line: int
    parts: Mapping[str, float]
    label: str


class Finding(NamedTuple):
    category: str
    # Sums it up for a moderator. `{target}` stands for the other person.
    summary: str
    marks: Sequence[Mark]
    # A label for each line that helps to judge it, and is no offence.
    background: Mapping[int, str]


def thin(contacts: Iterable[Contact]) -> list[Contact]:
    """A few of each kind a day, in order of time: a flood hides nothing, and costs nothing later.

    Thinning some and then all gives what thinning all does, so batches do not matter.
    """
    every, kept = list(contacts), dict[int, Contact]()
    for sign in {"", *(sign for each in every for sign in each.signs)}:
        taken = Counter[tuple[float, str]]()
        alike = (each for each in every if not sign or sign in each.signs)
        for each in sorted(alike, key=lambda x: (not x.sure, -x.signs.get(sign, 0), x.order)):
            which = each.seconds // DAY_SECONDS, sign or each.plea
            taken[which] += 1
            if taken[which] <= (_ALIKE_A_DAY if which[1] else _PLAIN_A_DAY):
                kept[each.line] = each
    return sorted(kept.values(), key=lambda each: each.order)
