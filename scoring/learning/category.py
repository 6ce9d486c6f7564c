"""Learning one category from labelled lines. The lines themselves are what is kept."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scoring.learning.examples import Example, LearningError
from scoring.learning.metrics import Metrics, measure
from scoring.own.category import ExampleLine
from scoring.own.examples import fitted
from scoring.own.features import plain

# A head is fitted whenever it is loaded, in a time that grows with the cube of its lines.
MOST_OF_A_CLASS = 1000


class Learned(NamedTuple):
    lines: tuple[ExampleLine, ...]
    # Of each line, by a head that was fitted without it.
    held_out: Metrics


def learn_category(examples: Sequence[Example]) -> Learned:
    """A label is True if the line breaks the rule. Of two for one text, the later stands."""
    labelled = (
        ExampleLine(each.message.without_quotes().text, each.label)
        for each in examples
        if each.label is not None
    )
    distinct = {text: line for line in labelled if (text := plain(line.text))}
    kinds = [[line for line in distinct.values() if line.label is x] for x in (True, False)]
    draw = random.Random(0)
    lines = tuple(x for kind in kinds for x in draw.sample(kind, min(len(kind), MOST_OF_A_CLASS)))
    if (head := fitted(lines).head) is None:
        raise LearningError(
            "No line is labelled as breaking the rule. Give about ten that do, labelled 1, "
            "and ten that do not, labelled 0."
        )
    labels = np.array([line.label for line in lines])
    return Learned(lines, measure(labels, head.held_out, head.held_out >= 0))
