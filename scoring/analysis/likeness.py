"""Adds to a reading how like it is to the example lines of a community's own categories."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scoring.analysis.reading import Reading
from scoring.messages import Highlight, Message
from scoring.own.category import OwnCategory
from scoring.own.examples import fitted
from scoring.own.features import Features, plain
from scoring.own.rules import EXAMPLES
from scoring.policy import Policy

# A score below this share of its threshold is not worth a highlight.
_HINT = 0.5


def with_likeness(
    policy: Policy,
    categories: Sequence[OwnCategory],
    messages: Sequence[Message],
    readings: Sequence[Reading],
) -> list[Reading]:
    """The encoder reads every line that a category applies to, once for all the categories.

    Its first stage knows only the shipped harms, so it has no say here.
    """
    revised = list(readings)
    wanted = (
        row for row, x in enumerate(messages) if any(c.applies_in(x.room) for c in categories)
    )
    texts = {row: text for row in wanted if (text := plain(messages[row].text))}
    if not texts:
        return revised
    features = Features.of([*texts.values()])
    for category in categories:
        name, examples = category.name, fitted(category.lines)
        scores = np.round(examples.scores([*texts.values()], features), 6).tolist()
        for row, score in zip(texts, scores, strict=True):
            message, reading = messages[row], revised[row]
            if category.applies_in(message.room) and score > reading.categories.get(name, 0.0):
                is_shown = score >= _HINT * policy.threshold(name)
                spans = examples.driving_spans(message.text) if is_shown else []
                added = (Highlight(*span, name, EXAMPLES, round(score, 3)) for span in spans)
                highlights = sorted((*reading.highlights, *added), key=lambda x: (x.start, x.end))
                revised[row] = replace(
                    reading,
                    categories={**reading.categories, name: score},
                    highlights=tuple(highlights),
                )
    return revised
