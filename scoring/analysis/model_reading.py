"""Asks the shipped model about parsed messages, and keeps what a policy wants of its answer."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scoring.analysis.model_text import ModelText, model_text
from scoring.analysis.parsed import ParsedMessage
from scoring.messages import Category
from scoring.model_outputs import SHIPPED_OUTPUTS, SHIPPED_SIGNS
from scoring.policy import Policy
from scoring.rules.tree import model_path

if TYPE_CHECKING:
    from scoring import model

_NEGLIGIBLE = 0.005
_SIGN = 0.05
# The rules settle a plain attack of this many words.
_FEW_WORDS = 2
# The guards are for attacks. "I hate myself" is no insult, and must still be read for these.
_UNGUARDED = frozenset({Category.AT_RISK, Category.SCAM})
NO_ATTACK = _UNGUARDED | {Category.PROFANITY}


@dataclass(frozen=True, slots=True)
class _Pass:
    source: ModelText
    reading: "model.Reading"


@dataclass(frozen=True, slots=True)
class ModelReading:
    # Of the categories that the policy asks about, leaving out those that are negligible.
    probabilities: Mapping[str, float]
    needing_target: Collection[str]
    # The largest probability of any attack, whether or not the policy asks about it.
    strongest: float
    all_probabilities: tuple[float, ...]
    signs: Mapping[str, float]
    # What the model read with the guards and without. Mostly they are the same.
    guarded: _Pass | None
    whole: _Pass | None

    def driving_spans(self, category: str) -> list[tuple[int, int]]:
        """Where the words that drove a category stand in the line's text."""
        read = self.whole if category in _UNGUARDED else self.guarded
        words = read.reading.explain(category) if read else ()
        return [read.source.place(start, end) for start, end, _ in words if read]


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
        from scoring.model import classifier, depth_for  # onnxruntime is slow to import.

        texts = dict(zip(rows, _texts([messages[row] for row in rows], classifier()), strict=True))
        depths = {
            row: depth_for(messages[row].line.text, messages[row].line.spoken) for row in rows
        }
        opinions: list[ModelReading | None] = [None] * len(messages)
        for depth in set(depths.values()):
            own = [row for row in rows if depths[row] is depth]
            # A text that the rules suspect is never settled by the first stage.
            asked = {(x.text, _is_suspect(messages[row])): None for row in own for x in texts[row]}
            found = classifier().screen([x for x, _ in asked], [x for _, x in asked], depth)
            readings = dict(zip(asked, found, strict=True))
            for row in own:
                suspect = _is_suspect(messages[row])
                guarded, whole = (_pass(x, readings[x.text, suspect]) for x in texts[row])
                if guarded or whole:
                    opinions[row] = self._kept(guarded, whole)
        return opinions

    def _kept(self, guarded: _Pass | None, whole: _Pass | None) -> ModelReading:
        scores = _scores(guarded)
        if not (guarded and whole and guarded.reading is whole.reading):
            unguarded = _scores(whole)
            scores |= {name: unguarded[name] for name in (*_UNGUARDED, *SHIPPED_SIGNS)}
        found = {name: value for name, value in scores.items() if value > _NEGLIGIBLE}
        attacks = (found.get(name, 0.0) for name in SHIPPED_OUTPUTS if name not in NO_ATTACK)
        return ModelReading(
            {name: value for name, value in found.items() if name in self._asked},
            self._needing_target,
            max(attacks),
            tuple([scores[name] for name in SHIPPED_OUTPUTS]),
            {name: round(found[name], 3) for name in SHIPPED_SIGNS if scores[name] >= _SIGN},
            guarded,
            whole,
        )


def _pass(source: ModelText, reading: "model.Reading | None") -> _Pass | None:
    return _Pass(source, reading) if reading else None


def _is_suspect(parsed: ParsedMessage) -> bool:
    return any(each.category != Category.PROFANITY for each in parsed.findings)


def _scores(read: _Pass | None) -> dict[str, float]:
    names = (*SHIPPED_OUTPUTS, *SHIPPED_SIGNS)
    if read is None:
        return dict.fromkeys(names, 0.0)
    return dict(zip(names, read.reading.scores.tolist(), strict=True))


def _is_unsettled(parsed: ParsedMessage) -> bool:
    tokens = parsed.line.tokens
    if len(tokens) > _FEW_WORDS:
        return tokens[-1].end > parsed.origin
    return bool(parsed.words) and not any(x.aim and x.weight > 0.5 for x in parsed.findings)


def _texts(
    messages: Sequence[ParsedMessage], classifier: "model.Classifier"
) -> Iterator[tuple[ModelText, ModelText]]:
    """Each with the guards and without. A lead that is harmful was scored as its own message."""
    leads = list({each.line.text[: each.origin] for each in messages if each.origin})
    readings = classifier.screen(leads, [False] * len(leads))
    harmful = {each.text for each in readings if each and each.probabilities.max() >= 0.5}
    for each in messages:
        line = each.line
        start = each.origin if line.text[: each.origin] in harmful else 0
        guarded = each.readable if start == each.origin else model_text(line, each.hidden)
        yield guarded, model_text(line, line.harmless, start) if each.hidden else guarded
