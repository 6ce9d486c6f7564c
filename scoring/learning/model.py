"""A community's model, as the scorer uses it and as it is stored."""

import hashlib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from scoring.analysis.opinions import Opinion
from scoring.analysis.reading import Reading
from scoring.learning import conversion
from scoring.learning.context import Summary, context_of
from scoring.learning.features import Floats, Lines, Spread, harm
from scoring.learning.linear import Grams, Linear
from scoring.learning.metrics import Metrics
from scoring.learning.paper import Bag, Paper
from scoring.learning.report import Duel, Report, Trial
from scoring.learning.storage import pack, unpack
from scoring.messages import Message
from scoring.model_outputs import WEIGHTS
from scoring.policy import Policy
from scoring.scorer import Scorer

Learner = Linear | Paper
_Spans = tuple[tuple[int, int], ...]

# The number goes up with any change that leaves a stored model unreadable, or changes its scores.
_HEADER = b"upstander community model 3\n"
_DRIVING_SHARE = 0.5
# The categories of a model that was stored without a list of its own, as 0.1.0 stored them.
_UNLISTED = ("insult", "threat", "sexual", "hate", "self_harm", "blackmail", "doxxing", "profanity")


class ModelError(ValueError):
    """A stored model cannot be used. The message says why."""


@dataclass(frozen=True, slots=True)
class Scale:
    """Maps a learner's margin to the thresholds' scale, within the range that labels support."""

    slope: float
    shift: float
    raises: bool
    # Categories whose flags were too seldom rejected for the model to know a false one.
    spared: tuple[str, ...]
    sway: float
    # The weight of the policy's own log odds. The less the labels show, the nearer it is to 1.
    kept: float = 0.0

    def opinions(self, margins: Floats, lines: Lines) -> list[Opinion | None]:
        """None where nothing was said. A category that the model never saw is spared too."""
        scored = {category for reading in lines.readings for category in reading.categories}
        spared = frozenset(self.spared) | scored.difference(lines.categories)
        scores = expit(self.slope * margins + self.kept * lines.unlearned + self.shift).tolist()
        return [
            Opinion(score if self.raises else min(score, harm(reading)), (), spared, self.sway)
            if text
            else None
            for score, reading, text in zip(scores, lines.readings, lines.written, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class CommunityModel:
    """With no learner, it changes no score."""

    report: Report
    learner: Learner | None
    scale: Scale
    # Those of the policy that it was learned under.
    languages: tuple[str, ...]
    # The digests of the messages that it learned from, and of the shipped weights that it needs.
    seen: NDArray[np.uint32]
    shipped: str | None
    uses_context: bool = False
    # Those that it was learned with, in the order of its weights.
    categories: tuple[str, ...] = _UNLISTED

    def opinions(
        self,
        messages: Sequence[Message],
        readings: Sequence[Reading],
        context: Floats | None = None,
    ) -> Sequence[Opinion | None]:
        if self.learner is None or not messages:
            return [None] * len(messages)
        lines = Lines(messages, readings, self.categories)
        margins = self.learner.margins(lines, np.arange(len(messages)), context)
        return self._explained(margins, lines, _driving_spans(self.learner, lines))

    def reread(
        self, policy: Policy, messages: Sequence[Message], rows: Sequence[int]
    ) -> dict[int, Reading]:
        lines = [messages[row] for row in rows]
        summaries = self.summarize(lines, Scorer(replace(policy, community=None)).read(lines))
        return self.in_context(policy, messages, dict(zip(rows, summaries, strict=True)))

    def summarize(self, messages: Sequence[Message], readings: Sequence[Reading]) -> list[Summary]:
        """The costly half of `reread`. `readings` were made with no community model."""
        if self.learner is None or not messages:
            return [Summary(each, (), ()) for each in readings]
        lines = Lines(messages, readings, self.categories)
        features = map(tuple, self.learner.features(lines).tolist())
        return [*map(Summary, readings, features, _driving_spans(self.learner, lines))]

    def in_context(
        self, policy: Policy, messages: Sequence[Message], summaries: Mapping[int, Summary]
    ) -> dict[int, Reading]:
        """The cheap half. `summaries` are of some of the messages, by row."""
        if self.learner is None or not (context := context_of(messages, summaries.keys())):
            return {}
        chosen = [summaries[row] for row in context]
        readings = [each.reading for each in chosen]
        features = np.array([each.features for each in chosen])
        opinions = self._explained(
            self.learner.in_context(features, np.array([*context.values()])),
            Lines([messages[row] for row in context], readings, self.categories),
            [each.spans for each in chosen],
        )
        return dict(zip(context, Scorer(policy).revise(readings, opinions), strict=True))

    def _explained(
        self, margins: Floats, lines: Lines, spans: Sequence[_Spans]
    ) -> list[Opinion | None]:
        opinions = zip(self.scale.opinions(margins, lines), spans, strict=True)
        return [each and replace(each, spans=where) for each, where in opinions]

    def to_bytes(self) -> bytes:
        return _HEADER + pack(self)

    @classmethod
    def from_bytes(cls, data: bytes) -> "CommunityModel":
        if not data.startswith(_HEADER):
            if data.startswith(_HEADER.rpartition(b" ")[0]):
                raise ModelError("This model is of another version of Upstander. Learn it again.")
            raise ModelError("This is not a community model.")
        parts = (cls, Scale, Linear, Grams, Paper, Bag, Spread, Report, Trial, Duel, Metrics)
        try:
            model = unpack(data.removeprefix(_HEADER), parts)
        except ValueError:
            model = None
        if not isinstance(model, cls):
            raise ModelError("This model is damaged. Learn it again.")
        if model.shipped == conversion.FIRST_WEIGHTS and isinstance(model.learner, Linear):
            return replace(
                model, learner=conversion.convert(model.learner), shipped=shipped_digest()
            )
        if model.shipped not in (None, shipped_digest()):
            raise ModelError("This model was learned on other shipped weights. Learn it again.")
        return model


def digests(messages: Sequence[Message]) -> NDArray[np.uint32]:
    keys = (ascii((each.text, each.time and each.time.timestamp())) for each in messages)
    return np.array([zlib.crc32(key.encode()) for key in keys], np.uint32)


@cache
def shipped_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(WEIGHTS.iterdir()):
        if path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _driving_spans(learner: Learner, lines: Lines) -> list[_Spans]:
    pulls = dict(zip(lines.vocabulary, learner.pulls(lines).tolist(), strict=True))
    pairs = zip(lines.words, lines.readings, strict=True)
    return [_spans([pulls[word] for word in words], reading) for words, reading in pairs]


def _spans(pulls: Sequence[float], reading: Reading) -> _Spans:
    """The words that raise the score most, with adjacent ones joined."""
    least = _DRIVING_SHARE * max(pulls, default=0.0)
    spans: list[tuple[int, int]] = []
    for pull, (start, end) in zip(pulls, reading.offsets, strict=True):
        if pull >= least > 0:
            if spans and start - spans[-1][1] <= 1:
                start = spans.pop()[0]
            spans.append((start, end))
    return tuple(spans)
