"""A concern rests on its line alone, and has no part in judging an offence."""

from dataclasses import replace

from scoring.analysis.reading import Reading
from scoring.categories import CONCERNS
from scoring.messages import Highlight, Message, Score
from scoring.policy import Mode, Policy
from scoring.rules.tree import model_path


def offences_of(reading: Reading) -> Reading:
    """The reading as the conversation sees it."""
    if CONCERNS.isdisjoint(reading.categories):
        return reading
    return replace(
        reading,
        categories={k: v for k, v in reading.categories.items() if k not in CONCERNS},
        highlights=tuple(each for each in reading.highlights if each.category not in CONCERNS),
    )


def with_concerns(score: Score, message: Message, reading: Reading, policy: Policy) -> Score:
    """Puts back into a score of `offences_of(reading)` what that left out."""
    signs = {name: value for name, value in reading.categories.items() if name in CONCERNS}
    if not signs:
        return score
    concerns = tuple(
        name
        for name in policy.categories.by_severity(signs)
        if signs[name] >= policy.threshold(name) and policy.mode(name) is not Mode.SHADOW
    )
    highlights = [each for each in reading.highlights if each.category in CONCERNS]
    if concerns and not highlights:
        name = concerns[0]
        highlights.append(Highlight(0, len(message.text), name, model_path(name), signs[name]))
    return replace(
        score,
        categories={**score.categories, **signs},
        highlights=tuple(sorted((*score.highlights, *highlights), key=lambda x: (x.start, x.end))),
        reason=score.reason or (reason_for(concerns[0], policy) if concerns else ""),
        concerns=concerns,
    )


def reason_for(concern: str, policy: Policy) -> str:
    return f"{policy.categories.describe(concern).offence}."
