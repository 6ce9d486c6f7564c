"""Asks the shipped model about parsed messages, and keeps what a policy wants of its answer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scoring.analysis.model_text import ModelText, model_text
from scoring.analysis.parsed import ParsedMessage
from scoring.messages import Category
from scoring.model_outputs import SHIPPED_OUTPUTS
from scoring.policy import Policy
from scoring.rules.tree import model_path

if TYPE_CHECKING:
    from scoring import model

_NEGLIGIBLE = 0.005
# The rules settle a plain attack of this many words.
_FEW_WORDS = 2


@dataclass(frozen=True, slots=True)
class ModelReading:
    # Of the categories that the policy asks about, leaving out those that are negligible.
    probabilities: Mapping[str, float]
    needing_target: Collection[str]
    # The largest probability of any harm, whether or not the policy asks about it.
    strongest: float
    all_probabilities: tuple[float, ...]
    source: ModelText
    reading: "model.Reading"

    def driving_spans(self, category: str) -> list[tuple[int, int]]:
        """Where the words that drove a category stand in the line's text."""
        return [self.source.place(start, end) for start, end, _ in self.reading.explain(category)]


class ModelReader:
    def __init__(self, policy: Policy, enabled: frozenset[str]) -> None:
        known = (name for name in SHIPPED_OUTPUTS if name in policy.categories)
        self._asked = {name for name in known if model_path(name) in enabled}
        self._needing_target = {x for x in self._asked if policy.categories[x].needs_target}

    def read(self, messages: Sequence[ParsedMessage]) -> list[ModelReading | None]:
        """None where the rules or the model's first stage have settled a message."""
        rows = [row for row, each in enumerate(messages) if self._asked and _is_unsettled(each)]
        if not rows:
            return [None] * len(messages)
        from scoring.model import classifier  # onnxruntime is slow to import.

        unsettled = [messages[row] for row in rows]
        texts = _texts(unsettled, classifier())
        suspect = [any(x.category != Category.PROFANITY for x in m.findings) for m in unsettled]
        readings = classifier().screen([each.text for each in texts], suspect)
        found = {
            row: self._kept(text, reading)
            for row, text, reading in zip(rows, texts, readings, strict=True)
            if reading
        }
        return [found.get(row) for row in range(len(messages))]

    def _kept(self, source: ModelText, reading: "model.Reading") -> ModelReading:
        values = tuple(reading.probabilities.tolist())
        scored = [
            pair for pair in zip(SHIPPED_OUTPUTS, values, strict=True) if pair[1] > _NEGLIGIBLE
        ]
        strongest = max((value for name, value in scored if name != Category.PROFANITY), default=0)
        asked = {name: value for name, value in scored if name in self._asked}
        return ModelReading(asked, self._needing_target, strongest, values, source, reading)


def _is_unsettled(parsed: ParsedMessage) -> bool:
    if len(parsed.lead) + len(parsed.words) > _FEW_WORDS:
        return bool(parsed.words)
    return bool(parsed.words) and not any(x.aim and x.weight > 0.5 for x in parsed.findings)


def _texts(messages: Sequence[ParsedMessage], classifier: "model.Classifier") -> list[ModelText]:
    """A lead that is abusive on its own was scored as its own message, and is left out."""
    leads = list({each.line.text[: each.origin] for each in messages if each.origin})
    readings = classifier.screen(leads, [False] * len(leads))
    abusive = {each.text for each in readings if each and each.probabilities.max() >= 0.5}
    calm = set(leads) - abusive
    return [
        model_text(each.line, each.hidden)
        if each.line.text[: each.origin] in calm
        else each.readable
        for each in messages
    ]
