"""The sentence that tells a moderator why a line was flagged. It never quotes the line."""

from collections.abc import Collection, Iterable
from math import ceil

from scoring.categories import CategoryDefinition
from scoring.links.rules import LINK_RULES
from scoring.messages import Aim, Highlight, Kind
from scoring.own import rules as own_rules

_WHOM = {Aim.LISTENER: "the person addressed", Aim.GROUP: "a group", Aim.SOMEONE: "someone"}
_PROTESTS = {
    Kind.BLOCKED: "blocked the speaker",
    Kind.MUTED: "muted the speaker",
    Kind.LEFT: "left",
}
# What the words alone would not show a moderator.
_CAUSES = {path: rule.reason for path, rule in LINK_RULES.items()} | own_rules.REASONS
_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def reason(
    category: CategoryDefinition,
    *,
    highlights: Iterable[Highlight],
    aim: Aim,
    target: str | None,
    count: int,
    seconds: float | None,
    lines: int,
    attackers: int,
    protests: Collection[Kind],
    by_target: bool,
) -> str:
    """`count` is the line's place in a run that has lasted `seconds`, or with no times `lines`."""
    offence, preposition = category.offence or category.label, category.preposition
    whom = target or _WHOM.get(aim)
    sentence = f"{offence} {preposition} {whom}" if whom and preposition else offence
    if count > 1:
        place = _ORDINALS[count - 2] if count <= 10 else "one of more than ten"
        span = _length(lines, count) if seconds is None else _duration(seconds)
        sentence += f", {place} in {span}"
    causes = (x for x in highlights if x.category == category.name and x.rule in _CAUSES)
    if cause := max(causes, key=lambda each: each.weight, default=None):
        sentence += f": {_CAUSES[cause.rule]}"
    if attackers > 1 and preposition:
        sentence += f"; {_number(attackers)} speakers went for them"
    if protests:
        deed = next((deed for kind, deed in _PROTESTS.items() if kind in protests), "asked to stop")
        sentence += f"; {'they' if by_target else 'someone'} {deed}"
    return f"{sentence}."


def _length(lines: int, count: int) -> str:
    return "a row" if lines == count else f"{_number(lines)} lines"


def _duration(seconds: float) -> str:
    minutes = ceil(seconds / 60)
    return f"{_number(minutes)} minutes" if minutes > 1 else "a minute"


def _number(count: int) -> str:
    return _NUMBERS[count - 2] if count <= 10 else str(count)
