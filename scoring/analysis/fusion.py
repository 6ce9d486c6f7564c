"""Joins the two halves of a reading: the model says how abusive, the rules at whom."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from math import log2, prod
from typing import TYPE_CHECKING

from scoring.analysis.highlights import from_findings, from_model
from scoring.analysis.parsed import SENTENCE, ParsedMessage
from scoring.analysis.reading import Reading
from scoring.categories import SHIPPED_CATEGORIES
from scoring.messages import Aim, Category
from scoring.model_outputs import SHIPPED_OUTPUTS
from scoring.rules.base import Finding
from scoring.rules.lexical import COMBINATION, TABOO
from scoring.rules.tree import model_path
from scoring.text.line import plain

if TYPE_CHECKING:
    from scoring import model

_MODEL_PATHS = {category: model_path(category) for category in SHIPPED_OUTPUTS}
# How much of the model's probability counts, by whom the line speaks of: on its own, and where
# the rules have found a harsh word too.
_TRUST = {
    Aim.LISTENER: (0.82, 0.92),
    Aim.GROUP: (0.88, 1.0),
    Aim.SOMEONE: (0.72, 0.88),
    Aim.NOBODY: (0.62, 0.85),
}
# These mean nothing without a person: "just end it" is said of a match. Below a jab, by default.
_NEED_A_PERSON = {name for name, each in SHIPPED_CATEGORIES.items() if each.needs_target}
_UNAIMED = 0.35
# Past this many words the model's own say shrinks with each doubling, down to a floor.
_LONG_LINE = 12
_PER_DOUBLING = 0.08
_LONGEST_KEEPS = 0.88
# How much further evidence adds to a category's strongest, and that of another category.
_FURTHER = 0.5
_OTHER_CATEGORY = 0.6
# What is left of a finding in a line that the model finds clean, which is below this probability.
# An insult in a whole sentence is doubted sooner, though less if it is aimed at the listener.
_DOUBTED = 0.68
_CLEAN = 0.25
_DOUBTED_AIMED = 0.88
_NEVER_DOUBTED = (Category.PROFANITY, Category.DOXXING)
# Padding or a stray "I said" makes the model find these clean. Only a guard may excuse them.
_PLAIN = ("attack.", "self_harm.", "threat.", "blackmail.")
# What is left of one in a line of more than this many words that addresses no one.
_IN_PASSING = 0.82
_LONG_REMARK = 9
# What an excused finding keeps, so that it still ranks above a line with nothing in it.
_RESIDUE = 0.25
# Three marks on the scale of weights.
_NEGLIGIBLE = 0.01
_HINT = 0.3
_MILD = 0.6
# The first stage settles a clear attack of this many words, and this many with no cue in them.
_FEW_WORDS = 2
_UNCUED_WORDS = 5
_REBUFF = "phrase.imperative."
_CUES = frozenset({"HARM", "HARMED", "DIE", "KIN", "BODY", "FAIL", "LOATHE", "VERMIN", "VILE"})


def needs_model(draft: ParsedMessage) -> bool:
    """The cheap first stage: the rules settle most short lines, one way or the other."""
    if not draft.words or not draft.line.supported:
        return False
    length = len(draft.lead) + len(draft.words)
    if length <= _FEW_WORDS and any(each.aim and each.weight > 0.5 for each in draft.findings):
        return False
    has_cue = (
        draft.findings or draft.line.terms or draft.aim or not _CUES.isdisjoint(draft.line.tags)
    )
    return bool(has_cue) or length > _UNCUED_WORDS or (length > _FEW_WORDS and _is_order(draft))


def _is_order(draft: ParsedMessage) -> bool:
    return "ORDER" in draft.words[0].tags


def fuse(
    draft: ParsedMessage,
    opinion: "model.Reading | None",
    enabled: frozenset[str],
    own_terms: Collection[str],
) -> Reading:
    """`opinion` is the model's reading of the draft's words. It has never met `own_terms`."""
    findings = draft.findings
    probabilities = tuple(opinion.probabilities.tolist()) if opinion else ()
    saw_all = len(draft.lead) + len(draft.words) == len(draft.line.tokens)
    # It has no say on a line of which it saw only a part, and takes "proud to say" for a report.
    if opinion and saw_all and "AVOWING" not in draft.line.tags:
        scored = zip(opinion.outputs, probabilities, strict=True)
        abusive = max(each for category, each in scored if category != Category.PROFANITY)
        is_sentence = len(draft.words) > SENTENCE
        findings = [
            each if each.term in own_terms else _doubted(each, abusive, is_sentence)
            for each in findings
        ]
    attacks = [each for each in findings if each.category != Category.PROFANITY]
    scores = _rule_scores(findings) if findings else {}
    highlights = from_findings(draft, findings) if findings else []
    for (category, path), probability in zip(_MODEL_PATHS.items(), probabilities, strict=False):
        if opinion and probability > _NEGLIGIBLE and path in enabled:
            ruled = scores.get(category, 0.0)
            share = probability * _trust(draft, category, attacks)
            scores[category] = _together([ruled, share]) if ruled else share
            if share > max(ruled, _HINT) and ruled < _MILD:
                highlights += from_model(draft, opinion, category, share)
    if attacks:
        _support(scores, findings)
    if Category.INSULT in scores:
        scores[Category.INSULT] *= draft.tone * _pointedness(draft, attacks, own_terms)
    for each in draft.excused:
        scores[each.category] = max(scores.get(each.category, 0), _RESIDUE * each.weight)

    line = draft.line
    strongest = max(attacks, key=lambda each: each.weight, default=None)
    return Reading(
        categories=scores,
        highlights=tuple(sorted(highlights, key=lambda each: (each.start, each.end))),
        supported=line.supported,
        protest=draft.protest,
        aim=strongest.aim if strongest and strongest.aim else draft.aim,
        mentioned=draft.mentioned,
        harsh=frozenset(line.tokens[each.head[-1]].word for each in attacks if each.weight > _MILD),
        rebuff=bool(attacks) and all(each.rule.startswith(_REBUFF) for each in attacks),
        questioning=any(token.quoted or token.mark == "?" for token in line.tokens),
        assents="ASSENT" in line.tags,
        excused=bool(draft.excused) and not attacks,
        normalized=plain(draft.words),
        offsets=tuple([draft.place(token, token) for token in draft.words]),
        model=probabilities,
    )


def _doubted(finding: Finding, abusive: float, is_sentence: bool) -> Finding:
    """The model can take a finding down to a jab, and no further."""
    if finding.category in _NEVER_DOUBTED or finding.rule in (TABOO, COMBINATION):
        return finding
    is_plain = finding.aim and finding.rule.startswith(_PLAIN)
    kept = 1 if is_plain else _DOUBTED + (1 - _DOUBTED) * min(abusive / _CLEAN, 1)
    if finding.category == Category.INSULT and is_sentence:
        least = _DOUBTED_AIMED if finding.aim is Aim.LISTENER else _DOUBTED
        kept = min(kept, least + (1 - least) * abusive)
    return finding if kept == 1 else replace(finding, weight=finding.weight * kept)


def _pointedness(
    draft: ParsedMessage, attacks: Sequence[Finding], own_terms: Collection[str]
) -> float:
    """A rude word in a long remark about people elsewhere is seldom harassment."""
    if len(draft.words) <= _LONG_REMARK or draft.aim >= Aim.GROUP:
        return 1.0
    is_pointed = any(each.aim is Aim.LISTENER or each.term in own_terms for each in attacks)
    return 1.0 if is_pointed else _IN_PASSING


def _support(scores: dict[str, float], findings: Sequence[Finding]) -> None:
    """Other words of other categories, swearing included, add to a line's leading attack."""
    leading = max((each for each in scores if each != Category.PROFANITY), key=scores.__getitem__)
    heads = {index for each in findings if each.category == leading for index in each.head}
    others = [each for each in findings if heads.isdisjoint(each.head)]
    if scores[leading] >= 0.5 and others:
        further = (_OTHER_CATEGORY * each.weight for each in others)
        scores[leading] += (1 - scores[leading]) * _FURTHER * _any_of(further)


def _trust(draft: ParsedMessage, category: str, attacks: Sequence[Finding]) -> float:
    if category in draft.barred:
        return _RESIDUE
    if category == Category.PROFANITY:
        return 1.0
    if category in _NEED_A_PERSON:
        ruled = [each.aim for each in attacks if each.category == category]
        is_urged = category == Category.SELF_HARM and _is_order(draft)
        aim = Aim.LISTENER if is_urged else max([draft.aim, *ruled])
        alone, backed = _TRUST[aim] if aim else (_UNAIMED, _UNAIMED)
        return (backed if ruled else alone) * draft.confidence
    alone, backed = _TRUST[draft.aim]
    # A taunt backs nothing: the model has seen the same words, and they must stay a mild jab.
    if any(each.weight >= _HINT and (each.term or each.aim is Aim.GROUP) for each in attacks):
        return backed * draft.confidence
    # The longer the text, the more chances the model has had to be wrong.
    doublings = log2(max(len(draft.words) / _LONG_LINE, 1))
    if category == Category.SEXUAL:
        alone *= draft.tone
    return alone * draft.confidence * max(1 - _PER_DOUBLING * doublings, _LONGEST_KEEPS)


def _rule_scores(findings: Sequence[Finding]) -> dict[str, float]:
    """A word counts once in a category, by the strongest rule that rests on it."""
    weights: dict[str, list[float]] = defaultdict(list)
    counted: set[tuple[str, int]] = set()
    for finding in sorted(findings, key=lambda each: -each.weight):
        words = {(finding.category, index) for index in finding.head}
        if counted.isdisjoint(words):
            weights[finding.category].append(finding.weight)
        counted |= words
    return {category: _together(each) for category, each in weights.items()}


def _together(weights: Sequence[float]) -> float:
    *rest, top = sorted(weights)
    return top + (1 - top) * _FURTHER * _any_of(rest)


def _any_of(weights: Iterable[float]) -> float:
    return 1 - prod(1 - weight for weight in weights)
