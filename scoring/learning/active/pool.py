"""The lines that a round of teaching chooses from, read once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from scoring.categories import CONCERNS, RESTRICTED
from scoring.learning.examples import LearningError
from scoring.learning.storage import pack, unpack
from scoring.messages import Kind, Message, Score
from scoring.own.features import Features, Floats, embed, plain
from scoring.own.rules import EXAMPLES
from scoring.policy import Policy
from scoring.scorer import Scorer

# Reading takes about 3 ms a line, and each relearning takes time in proportion too.
MOST_LINES = 5000
# Enough to tell what a line is, so that a few pasted pages cannot make a pool huge.
_LONGEST_TEXT = 500
# With this score in a concern or a restricted category, a line is no matter for teaching.
_SENSITIVE = 0.5
# A community's standard shows more in its words than in their meaning, which the policy knows.
_MEANING = 0.3


@dataclass(frozen=True, eq=False)
class Pool:
    """A row for each message, in order. It holds people's words, so seal it where it is kept."""

    # Empty for the general standard.
    category: str
    # Empty for a line that is never asked about.
    texts: tuple[str, ...]
    vectors: NDArray[np.float16]
    # What the policy makes of each line as it stands.
    scores: Floats
    flags: NDArray[np.bool_]
    weights: Floats
    # The category's examples so far, and whether its terms, expressions or domains flag each line.
    examples: tuple[str, ...]
    example_vectors: NDArray[np.float16]
    example_labels: NDArray[np.bool_]
    listed: NDArray[np.bool_]

    @classmethod
    def read(
        cls,
        messages: Sequence[Message],
        policy: Policy,
        category: str = "",
        weights: Sequence[float] | None = None,
    ) -> Self:
        """`category` names one of the policy's own. Draw the messages at random.

        A weight is how many lines one stands for, if some kinds were drawn more often. Give 0 to
        a line that was not drawn, and is here only for the label that it already has.
        """
        own = {each.name: each for each in policy.own_categories}
        if category and category not in own:
            raise LearningError(f"This policy has no category of its own named {category!r}.")
        if len(messages) > MOST_LINES:
            raise LearningError(f"Teaching chooses from at most {MOST_LINES:,} lines.")
        taught = (own[category],) if category else ()
        scored = Scorer(policy.with_only(*taught)).score(messages)
        texts = [
            _text(message, score) if all(x.applies_in(message.room) for x in taught) else ""
            for message, score in zip(messages, scored, strict=True)
        ]
        verdicts = [_verdict(each, category) for each in scored]
        examples = {plain(x.text): x.label for each in taught for x in each.lines}
        listed = (
            any(x.category == category and x.rule != EXAMPLES for x in each.highlights)
            for each in scored
        )
        return cls(
            category,
            tuple(texts),
            embed(texts).astype(np.float16),
            np.array([score for score, _ in verdicts], float),
            np.array([flagged for _, flagged in verdicts], np.bool_),
            np.ones(len(texts)) if weights is None else np.array(weights, float),
            tuple(examples),
            embed([*examples]).astype(np.float16),
            np.array([*examples.values()], np.bool_),
            np.array([*listed], np.bool_),
        )

    @cached_property
    def is_counted(self) -> NDArray[np.bool_]:
        """Whether each line is part of the sample of chat, and a matter for teaching."""
        return np.array([*map(bool, self.texts)], np.bool_) & (self.weights > 0)

    @cached_property
    def features(self) -> Features:
        lines = Features.of(self.texts, self.vectors.astype(np.float32))
        return lines if self.category else Features(_MEANING * lines.meaning, lines.spelling)

    @cached_property
    def example_features(self) -> Features:
        return Features.of(self.examples, self.example_vectors.astype(np.float32))

    def to_bytes(self) -> bytes:
        return pack(self)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Bad data is a ValueError."""
        if not isinstance(pool := unpack(data, [cls]), cls):
            raise ValueError("This is not a pool of lines.")
        return pool


def _text(message: Message, score: Score) -> str:
    sensitive = any(score.categories.get(x, 0) >= _SENSITIVE for x in CONCERNS | RESTRICTED)
    if sensitive or score.concern or message.kind not in (Kind.TYPED, Kind.SPOKEN):
        return ""
    return plain(message.without_quotes().text)[:_LONGEST_TEXT]


def _verdict(score: Score, category: str) -> tuple[float, bool]:
    if category:
        return score.categories.get(category, 0.0), category in score.flags
    return score.score, score.flagged
