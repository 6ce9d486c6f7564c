"""Joins the two halves of a reading: the model says how abusive, the rules at whom."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING

from scoring.draft import Draft
from scoring.messages import Category, Highlight
from scoring.reading import Reading
from scoring.rules.base import Aim, Finding
from scoring.rules.tree import model_path
from scoring.text.line import plain

if TYPE_CHECKING:
    from scoring import model

_CATEGORIES = tuple(Category)
# How much of the model's probability counts, by whom the line speaks of.
_TRUST = {Aim.LISTENER: 0.9, Aim.GROUP: 0.9, Aim.SOMEONE: 0.75, Aim.NOBODY: 0.6}
# How much a line's further findings add to its strongest.
_FURTHER = 0.4
# What an excused finding keeps, so that it still ranks above a line with nothing in it.
_RESIDUE = 0.2
_WORTH_SHOWING = 0.3
_SHORT_LINE = 3


def needs_model(draft: Draft) -> bool:
    """The cheap first stage: a few words with nothing of note in them are not worth the model."""
    if not draft.words or not draft.line.supported:
        return False
    return bool(draft.findings or draft.aim or len(draft.lead) + len(draft.words) > _SHORT_LINE)


def fuse(draft: Draft, opinion: "model.Reading | None", enabled: frozenset[str]) -> Reading:
    """`opinion` is the model's reading of the draft's words, with or without their lead."""
    scores = _rule_scores(draft.findings)
    highlights = list(_rule_highlights(draft))
    probabilities = tuple(opinion.probabilities.tolist()) if opinion else ()
    if opinion:
        for category, probability in zip(_CATEGORIES, probabilities, strict=True):
            if probability < 0.001 or model_path(category) not in enabled:
                continue
            ruled = scores.get(category, 0.0)
            share = probability * _trust(draft, category)
            scores[category] = max(ruled, share) + _FURTHER * min(ruled, share) * (
                1 - max(ruled, share)
            )
            if share > ruled and scores[category] >= _WORTH_SHOWING and ruled < 0.5:
                highlights += _model_highlights(draft, opinion, category, share)
    for finding in draft.excused:
        scores[finding.category] = max(scores.get(finding.category, 0), _RESIDUE * finding.weight)
    attacks = [each for each in draft.findings if each.category is not Category.PROFANITY]
    strongest = max(attacks, key=lambda each: each.weight, default=None)
    line = draft.line
    mention = next((token for token in draft.words if token.word == "@user"), None)
    return Reading(
        categories=scores,
        highlights=tuple(sorted(highlights, key=lambda each: (each.start, each.end))),
        supported=line.supported or bool(strongest and strongest.weight > 0.5),
        protest=draft.protest,
        aim=strongest.aim if strongest and strongest.aim else draft.aim,
        mentioned=line.text[mention.start : mention.end].strip("<@!>") if mention else None,
        questioning=any(token.quoted or token.mark == "?" for token in line.tokens),
        excused=bool(draft.excused) and not attacks,
        normalized=plain(draft.words),
        offsets=tuple([draft.place(token, token) for token in draft.words]),
        model=probabilities,
    )


def _trust(draft: Draft, category: Category) -> float:
    if category in draft.barred:
        return _RESIDUE
    if category is Category.PROFANITY:
        return 1.0
    return _TRUST[draft.aim] * draft.confidence


def _rule_scores(findings: Sequence[Finding]) -> dict[Category, float]:
    """A word counts once in a category, by the strongest rule that rests on it."""
    weights: dict[Category, list[float]] = defaultdict(list)
    counted: set[tuple[Category, int]] = set()
    for finding in sorted(findings, key=lambda each: -each.weight):
        words = {(finding.category, index) for index in finding.head}
        if counted.isdisjoint(words):
            weights[finding.category].append(finding.weight)
        counted |= words
    return {
        category: top + (1 - top) * _FURTHER * (1 - prod(1 - weight for weight in rest))
        for category, (top, *rest) in weights.items()
    }


def _rule_highlights(draft: Draft) -> Iterator[Highlight]:
    """Leaves out a finding whose words a stronger one of its category already shows."""
    tokens = draft.line.tokens
    shown: set[tuple[Category, int]] = set()
    for finding in sorted(draft.findings, key=lambda each: (-each.weight, -len(each.span))):
        # Each word of a combination is a finding of its own, and they share one head.
        core = finding.head if finding.head.start in finding.span else finding.span
        if all((finding.category, index) in shown for index in core):
            continue
        shown.update((finding.category, index) for index in finding.span)
        start, end = draft.place(tokens[finding.span[0]], tokens[finding.span[-1]])
        slur = any("SLUR" in tokens[index].tags for index in finding.span)
        weight = round(finding.weight, 3)
        yield Highlight(start, end, finding.category, finding.rule, weight, finding.term, slur)


def _model_highlights(
    draft: Draft, opinion: "model.Reading", category: Category, weight: float
) -> list[Highlight]:
    """The words that drove the model, with neighbours joined into one span."""
    # The model's text ends with the draft's words, whether or not it began with the lead.
    skipped = opinion.text.count(" ") + 1 - len(draft.words)
    indexes: set[int] = set()
    index, at = -skipped, 0
    for start, _, _ in opinion.explain(category):
        index, at = index + opinion.text.count(" ", at, start), start
        indexes.add(index)
    highlights: list[Highlight] = []
    for index in sorted(each for each in indexes if each >= 0) or range(len(draft.words)):
        start, end = draft.place(draft.words[index], draft.words[index])
        if highlights and start - highlights[-1].end <= 1:
            highlights[-1] = replace(highlights[-1], end=end)
        else:
            highlights.append(
                Highlight(start, end, category, model_path(category), round(weight, 3))
            )
    return highlights
