"""Several different steps from one person towards another who is a child."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from scoring.messages import Category
from scoring.pairs.contacts import Contact, Finding, Mark
from scoring.pairs.signs import AGE, BARE, NUMBER, STEPS, YOUTH

ADULT = 18
FEWEST_STEPS = 3
# Sums of the steps' weights: for an adult, and for someone who may be of the child's own age.
_ENOUGH = 3.25
_GRAVE = 5.5
# Children ask each other all the rest.
_UNLIKE_A_CHILD = {"step_flattery", "step_supervision", "step_secrecy"}
# The share that a step counts for when the child was only nearby: in one room, and in several.
_NEARBY, _NEARBY_AGAIN = 0.6, 0.9
_PEER_YEARS = 3
# Children lie about their age to sign up, so a plain word of their own outweighs what is declared.
_PLAINLY = 0.85
_ANSWER_SECONDS = 600
# A later claim to be a child takes nothing back, or one line would close any case.
_CLAIM_SECONDS = 3600


class Person(NamedTuple):
    # What the platform declares.
    age: float | None = None
    # Their lines to the other person.
    said: Sequence[Contact] = ()
    # Their lines to anyone that may tell of their own age.
    told: Sequence[Contact] = ()


def has_steps(said: Sequence[Contact]) -> bool:
    """Whether it is worth asking anyone's age."""
    return len({sign for each in said for sign in each.signs} & STEPS.keys()) >= FEWEST_STEPS


def find(speaker: Person, other: Person) -> Finding | None:
    """Someone who is declared a child is never the accused."""
    if speaker.age is not None and speaker.age < ADULT:
        return None
    youth = _youth(other, speaker)
    if not youth and (other.age is None or other.age >= ADULT):
        return None
    lines = [each for each in speaker.said if not STEPS.keys().isdisjoint(each.signs)]
    if not _comes_together(lines, _peer_since(speaker, other), other):
        return None
    taken = [step.label.lower() for name, step in STEPS.items() if name in _steps(lines)]
    return Finding(
        Category.CHILD_SAFETY,
        f"Possible grooming of {{target}}, {_why_a_child(other)}. "
        f"The speaker {', '.join(taken[:-1])} and {taken[-1]}.",
        [_mark(each) for each in lines],
        {each.line: "Sign of youth" for each in youth},
    )


def _youth(person: Person, asker: Person) -> list[Contact]:
    asked = [each for each in asker.said if AGE in each.signs]
    least = 0 if person.age is None or person.age < ADULT else _PLAINLY

    def is_answer(line: Contact) -> bool:
        waits = (line.seconds - each.seconds for each in asked if each.room == line.room)
        return any(0 <= wait <= _ANSWER_SECONDS for wait in waits)

    return [
        each
        for each in person.told
        if each.signs.get(YOUTH, 0) > least or (NUMBER in each.signs and is_answer(each))
    ]


def _peer_since(speaker: Person, other: Person) -> float:
    """From when the speaker may be taken for someone of the child's own age."""
    if speaker.age is not None:
        is_close = other.age is not None and speaker.age - _PEER_YEARS <= other.age < ADULT
        return -inf if is_close else inf
    # "13, you?" is answered with a bare number. "Only 13?" is no claim.
    claims = _youth(speaker, other) + [
        each
        for each in speaker.told
        if each.signs.get(NUMBER) == BARE
        if any(_is_near(each, x) for x in speaker.said if AGE in x.signs)
    ]
    return min((each.seconds - _CLAIM_SECONDS for each in claims), default=inf)


def _is_near(one: Contact, other: Contact) -> bool:
    return one.room == other.room and abs(one.seconds - other.seconds) <= _ANSWER_SECONDS


def _comes_together(lines: Sequence[Contact], peer_since: float, other: Person) -> bool:
    if _is_enough([each for each in lines if each.seconds < peer_since], _ENOUGH):
        return True
    # Between children, such talk goes both ways.
    own, theirs = _steps(lines), _steps(other.said)
    return (
        _is_enough(lines, _GRAVE)
        and len(own.keys() & _UNLIKE_A_CHILD) > 1
        and len(own) >= 2 * len(theirs)
    )


def _is_enough(lines: Sequence[Contact], least: float) -> bool:
    steps = _steps(lines)
    return min(len(steps), len(lines)) >= FEWEST_STEPS and sum(steps.values()) >= least


def _steps(lines: Sequence[Contact]) -> Mapping[str, float]:
    """What each different step counts for. Repeating one adds nothing."""
    found: dict[str, float] = {}
    nearby = _NEARBY_AGAIN if len({each.room for each in lines}) > 1 else _NEARBY
    for each in lines:
        for name in STEPS.keys() & each.signs.keys():
            weight = STEPS[name].weight * (1 if each.sure else nearby)
            found[name] = max(weight, found.get(name, 0))
    return found


def _why_a_child(child: Person) -> str:
    if child.age is not None and child.age < ADULT:
        return f"whose declared age is {child.age:.0f}"
    return "whose own words suggest a child"


def _mark(line: Contact) -> Mark:
    steps = [name for name in STEPS if name in line.signs]
    parts = {f"pattern.grooming.{name.removeprefix('step_')}": line.signs[name] for name in steps}
    return Mark(line.line, parts, "; ".join(STEPS[name].label for name in steps).capitalize())
