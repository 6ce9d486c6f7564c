"""Turns findings, and the words that drove the model, into spans of the message's text."""

from collections.abc import Sequence
from dataclasses import replace

from scoring.analysis.model_reading import ModelReading
from scoring.analysis.parsed import ParsedMessage
from scoring.messages import Highlight
from scoring.rules.base import Finding
from scoring.rules.tree import model_path


def from_findings(parsed: ParsedMessage, findings: Sequence[Finding]) -> list[Highlight]:
    """Leaves out a finding whose words a stronger one of its category already shows."""
    tokens = parsed.line.tokens
    highlights = []
    shown: set[tuple[str, int]] = set()
    for each in sorted(findings, key=lambda each: (-each.weight, -len(each.span))):
        # Each word of a combination is a finding of its own, and they share one head.
        core = each.head if each.head.start in each.span else each.span
        if all((each.category, index) in shown for index in core):
            continue
        shown.update((each.category, index) for index in each.span)
        start, end = parsed.place(tokens[each.span[0]], tokens[each.span[-1]])
        slur = any("SLUR" in tokens[index].tags for index in each.span)
        weight = round(each.weight, 3)
        highlights.append(Highlight(start, end, each.category, each.rule, weight, each.term, slur))
    return highlights


def from_model(
    parsed: ParsedMessage, opinion: ModelReading, category: str, weight: float
) -> list[Highlight]:
    """Neighbouring words are joined into one span."""
    driving = {at for span in opinion.driving_spans(category) for at in range(*span)}
    own = [token for token in parsed.line.tokens if token.end > parsed.origin]
    words = [token for token in own if not driving.isdisjoint(range(token.start, token.end))]
    highlights: list[Highlight] = []
    for token in words or parsed.words or own:
        start, end = parsed.place(token, token)
        slur = "SLUR" in token.tags
        if highlights and start - highlights[-1].end <= 1:
            highlights[-1] = replace(highlights[-1], end=end, slur=slur or highlights[-1].slur)
        else:
            rule = model_path(category)
            highlights.append(Highlight(start, end, category, rule, round(weight, 3), slur=slur))
    return highlights
