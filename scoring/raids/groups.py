"""Which raiding lines are one raid."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from scipy.cluster.hierarchy import DisjointSet

from scoring.raids.detection import Line

# After a longer lull, it is another raid.
LULL = 900


def group(lines: Iterable[Line]) -> list[list[Line]]:
    """Lines that follow each other in one room, on one subject or from one speaker."""
    ordered = sorted(lines, key=lambda each: each.seconds)
    sets, latest = DisjointSet(ordered), dict[Hashable, Line]()
    for line in ordered:
        for link in (("room", line.room), ("subject", line.subject), ("speaker", line.speaker)):
            if (last := latest.get(link)) and line.seconds - last.seconds <= LULL:
                sets.merge(last, line)
            latest[link] = line
    raids = defaultdict(list)
    for line in ordered:
        raids[sets[line]].append(line)
    return list(raids.values())
