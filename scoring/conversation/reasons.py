"""The sentence that tells a moderator why a line was flagged. It never quotes the line."""

from collections.abc import Collection
from math import ceil

from scoring.categories import CategoryDefinition
from scoring.messages import Aim, Kind

_WHOM = {Aim.LISTENER: "the person addressed", Aim.GROUP: "a group", Aim.SOMEONE: "someone"}
_PROTESTS = {
    Kind.BLOCKED: "blocked the speaker",
    Kind.MUTED: "muted the speaker",
    Kind.LEFT: "left",
}
_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def reason(
    category: CategoryDefinition,
    *,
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
    sentence = f"{offence} {preposition} {whom}" if whom else offence
    if count > 1:
        place = _ORDINALS[count - 2] if count <= 10 else "one of more than ten"
        span = _length(lines, count) if seconds is None else _duration(seconds)
        sentence += f", {place} in {span}"
    if attackers > 1:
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
