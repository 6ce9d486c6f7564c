"""Joins the two halves of a reading: the model says how abusive, the rules at whom."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod

from scoring.analysis.highlights import from_findings, from_model
from scoring.analysis.model_reading import NO_ATTACK, ModelReading
from scoring.analysis.parsed import ParsedMessage
from scoring.analysis.reading import Reading
from scoring.languages import UNKNOWN
from scoring.messages import Category
from scoring.model_outputs import SHIPPED_OUTPUTS
from scoring.rules.base import Finding
from scoring.rules.lexical import COMBINATION, TABOO
from scoring.text.line import Line, plain


@dataclass(frozen=True)
class Weights:
    """Fitted on the measuring sets by benchmarks/fusion.py."""

    # How much of the model's probability counts for an attack. The rest needs a rule to agree.
    trust: float = 0.8
    # What is left of a rule's finding in a line that the model finds clean.
    doubted: float = 0.7
    # The share of the way to 1 that further evidence takes a category's strongest.
    further: float = 0.7
    # How much swearing adds to an insult.
    swearing: float = 0.45


FITTED = Weights()

# A grave harm that is aimed at someone is worth more false alarms than the fitting would allow.
_GRAVE_TRUST = 0.9
# What an excused finding keeps, so that it still ranks above a line with nothing in it.
_RESIDUE = 0.3
# A score below this is not worth a highlight, and a finding above the next one is an attack.
_HINT = 0.3
_HARSH = 0.6
# Only a guard may excuse these.
_PLAIN = ("self_harm.", "blackmail.", "doxxing.", TABOO, COMBINATION)
_PADDED_WORDS = 12
_REBUFF = "phrase.imperative."


def fuse(
    parsed: ParsedMessage,
    opinion: ModelReading | None,
    own_terms: Collection[str],
    weights: Weights = FITTED,
) -> Reading:
    """`opinion` is the model's, which has never met the policy's `own_terms`."""
    line, findings = parsed.line, parsed.findings
    modelled = _model_scores(parsed, opinion, weights) if opinion else {}
    if opinion:
        findings = [
            x if x.term in own_terms else _doubted(x, parsed, opinion, weights) for x in findings
        ]
    scores = _rule_scores(findings, weights) if findings else {}
    highlights = from_findings(parsed, findings) if findings else []
    for category, score in modelled.items():
        ruled = scores.get(category, 0.0)
        scores[category] = _together([ruled, score], weights) if ruled else score
        if opinion and score > max(ruled, _HINT) and ruled < _HARSH:
            highlights += from_model(parsed, opinion, category, score)
    if Category.INSULT in scores:
        insult, swearing = scores[Category.INSULT], scores.get(Category.PROFANITY, 0)
        insult += (1 - insult) * insult * weights.swearing * swearing
        scores[Category.INSULT] = insult * parsed.tone
    for each in parsed.excused:
        scores[each.category] = max(scores.get(each.category, 0), _RESIDUE * each.weight)

    attacks = [each for each in findings if each.category not in NO_ATTACK]
    strongest = max(attacks, key=lambda each: each.weight, default=None)
    harsh = {line.tokens[each.head[-1]].word for each in attacks if each.weight > _HARSH}
    return Reading(
        categories=scores,
        highlights=tuple(sorted(highlights, key=lambda each: (each.start, each.end))),
        language=UNKNOWN if line.partly_unread else line.spoken,
        protest=parsed.protest,
        aim=strongest.aim if strongest and strongest.aim else parsed.aim,
        mentioned=parsed.mentioned,
        harsh=frozenset(harsh or parsed.words_in(x for x in highlights if x.weight > _HARSH)),
        rebuff=bool(attacks) and all(each.rule.startswith(_REBUFF) for each in attacks),
        questioning=any(token.quoted or token.mark == "?" for token in line.tokens),
        shocked="DISBELIEF" in line.tags,
        assents="ASSENT" in line.tags,
        excused=bool(parsed.excused) and not attacks,
        normalized=plain(parsed.words),
        offsets=tuple([parsed.place(token, token) for token in parsed.words]),
        readable=parsed.readable.text,
        model=opinion.all_probabilities if opinion else (),
        signs=opinion.signs if opinion else {},
    )


def _doubted(
    finding: Finding, parsed: ParsedMessage, opinion: ModelReading, weights: Weights
) -> Finding:
    if finding.category == Category.AT_RISK:
        agreement = opinion.all_probabilities[SHIPPED_OUTPUTS.index(Category.AT_RISK)]
    # The model has no say on an attack in a line of which it saw only a part.
    elif parsed.hidden or _is_sure(finding, parsed.line):
        return finding
    else:
        agreement = opinion.strongest
    kept = weights.doubted + (1 - weights.doubted) * agreement
    return replace(finding, weight=finding.weight * kept)


def _is_sure(finding: Finding, line: Line) -> bool:
    """Padding, or a frame such as "I am proud to say", can make a model find these clean."""
    if finding.category == Category.THREAT:
        return "REAL" in line.tags or len(line.tokens) > _PADDED_WORDS
    return (
        finding.category == Category.PROFANITY
        or finding.rule.startswith(_PLAIN)
        or "AVOWING" in line.tags
    )


def _model_scores(
    parsed: ParsedMessage, opinion: ModelReading, weights: Weights
) -> Mapping[str, float]:
    line = parsed.line
    # The rules cannot tell whom a line is about in a language that they lack.
    is_aimed = parsed.aim or line.spoken != line.language or any(x.aim for x in parsed.findings)
    stated = (each.weight for each in parsed.findings if each.category == Category.AT_RISK)
    at_risk = max(opinion.probabilities.get(Category.AT_RISK, 0), *stated, 0)
    scores = {}
    for category, probability in opinion.probabilities.items():
        # Someone who needs help speaks in the words of a threat, and must not be punished for it.
        is_own_pain = probability < at_risk and at_risk > 0.5 and category != Category.PROFANITY
        if category in parsed.barred or is_own_pain:
            trust = _RESIDUE
        elif category in NO_ATTACK:
            trust = 1.0
        elif category in opinion.needing_target and is_aimed:
            trust = _GRAVE_TRUST
        else:
            trust = weights.trust
        scores[category] = probability * trust * parsed.confidence
    return scores


def _rule_scores(findings: Sequence[Finding], weights: Weights) -> dict[str, float]:
    """A word counts once in a category, by the strongest rule that rests on it."""
    found: dict[str, list[float]] = defaultdict(list)
    counted: set[tuple[str, int]] = set()
    for finding in sorted(findings, key=lambda each: -each.weight):
        words = {(finding.category, index) for index in finding.head}
        if counted.isdisjoint(words):
            found[finding.category].append(finding.weight)
        counted |= words
    return {category: _together(each, weights) for category, each in found.items()}


def _together(scores: Iterable[float], weights: Weights) -> float:
    *rest, top = sorted(scores)
    return top + (1 - top) * weights.further * (1 - prod(1 - score for score in rest))
