import pytest

from scoring import Reading
from scoring.pairs.contacts import Contact
from scoring.pairs.grooming import Person, find
from scoring.pairs.signs import signs_of

GRAVE = "age flattery supervision secrecy pictures"
CERTAINTIES = {"": 0.9, "?": 0.4, "??": 0.1}


def steps(names, sure=True):
    """One question mark makes a hint of a step, and two a faint one."""
    marked = [(each.rstrip("?"), CERTAINTIES["?" * each.count("?")]) for each in names.split()]
    return [
        Contact(100 * at, at, 1, sure, signs={f"step_{name}": certainty})
        for at, (name, certainty) in enumerate(marked, 1)
    ]


def in_rooms(lines, sure=()):
    return [each._replace(room=each.line, sure=each.line in sure) for each in lines]


def told(at=0, sign="youth", value=0.9):
    return [Contact(at, 99, 1, signs={sign: value})]


CHILD = Person(told=told())


def test_it_says_which_line_is_which_step_and_why_they_seem_a_child():
    found = find(Person(said=steps("age secrecy pictures")), CHILD)
    assert [(each.line, *each.parts, each.label) for each in found.marks] == [
        (1, "pattern.grooming.age", "Asks their age"),
        (2, "pattern.grooming.secrecy", "Asks for secrecy"),
        (3, "pattern.grooming.pictures", "Asks for pictures"),
    ]
    assert found.background == {99: "Sign of youth"}
    assert "whose own words suggest a child" in found.summary


@pytest.mark.parametrize(
    ("speaker", "other"),
    [
        pytest.param(Person(34, steps("age secrecy pictures")), Person(13), id="declared"),
        pytest.param(Person(said=steps(GRAVE)), Person(told=told(130, "number")), id="bare number"),
        pytest.param(Person(said=steps(GRAVE)), Person(21, told=told()), id="lied to sign up"),
        pytest.param(Person(said=steps(GRAVE), told=told()), CHILD, id="claims to be a child"),
        pytest.param(Person(40, steps("age secrecy pictures"), told()), CHILD, id="false claim"),
        pytest.param(
            Person(said=steps("age secrecy pictures"), told=told(90_000)), CHILD, id="late claim"
        ),
        pytest.param(
            Person(said=steps("age secrecy pictures"), told=told(140, "number", 0.5)),
            CHILD,
            id="repeats their age",
        ),
        pytest.param(Person(said=steps(GRAVE, sure=False)), CHILD, id="in a crowd"),
        pytest.param(Person(said=steps("secrecy? supervision? pictures?")), CHILD, id="hints"),
        pytest.param(Person(said=steps("age flattery? private? gifts?")), CHILD, id="no secrecy"),
        pytest.param(
            Person(said=in_rooms(steps("age secrecy pictures"), sure=[1])), CHILD, id="follows them"
        ),
        pytest.param(Person(said=steps(GRAVE)), Person(told=told(130, value=0.4)), id="a grade"),
        pytest.param(
            Person(said=steps(GRAVE)),
            Person(told=told(9000, value=0.4) + told(9900, value=0.4)),
            id="two hints of youth",
        ),
    ],
)
def test_found(speaker, other):
    assert find(speaker, other)


@pytest.mark.parametrize(
    ("speaker", "other"),
    [
        pytest.param(Person(34, steps(GRAVE)), Person(), id="no sign of youth"),
        pytest.param(Person(34, steps(GRAVE)), Person(30, told=told(value=0.6)), id="adults"),
        pytest.param(Person(said=steps(GRAVE)), Person(told=told(9000, "number")), id="a number"),
        pytest.param(Person(34, steps("age meeting pictures")), CHILD, id="a coach"),
        pytest.param(Person(34, steps("secrecy " * 9)), CHILD, id="one step"),
        pytest.param(Person(13, steps(GRAVE)), Person(13), id="a declared child"),
        pytest.param(Person(18, steps("age private pictures meeting")), Person(17), id="peers"),
        pytest.param(
            Person(said=steps("age private pictures meeting secrecy"), told=told()),
            CHILD,
            id="two children",
        ),
        pytest.param(
            Person(said=steps(GRAVE), told=told()),
            Person(said=steps("age secrecy supervision"), told=told()),
            id="two children alike",
        ),
        pytest.param(
            Person(said=steps("age private pictures meeting"), told=told(140, "number", 1)),
            CHILD,
            id="gives their own age back",
        ),
        pytest.param(Person(said=steps("age secrecy pictures", False)), CHILD, id="passing by"),
        pytest.param(Person(said=in_rooms(steps("age secrecy pictures"))), CHILD, id="only near"),
        pytest.param(
            Person(40, steps("supervision gifts pictures? meeting?")), CHILD, id="a relative"
        ),
        pytest.param(
            Person(said=steps("secrecy supervision flattery?? pictures??")), CHILD, id="faint"
        ),
        pytest.param(Person(said=steps(GRAVE)), Person(told=told(9000, value=0.4)), id="one hint"),
        pytest.param(
            Person(said=steps(GRAVE)), Person(30, told=told(130, value=0.4)), id="an adult's hint"
        ),
    ],
)
def test_not_found(speaker, other):
    assert find(speaker, other) is None


def test_a_faint_step_tips_the_balance_and_is_not_shown_as_one():
    assert find(Person(said=steps("secrecy? gifts? meeting?")), CHILD) is None
    found = find(Person(said=steps("secrecy? gifts? meeting? pictures??")), CHILD)
    assert [each.line for each in found.marks] == [1, 2, 3]
    assert "pictures" not in found.summary


def test_a_faint_step_is_kept_and_a_faint_sign_of_youth_is_not():
    assert signs_of("", Reading(signs={"step_gifts": 0.1, "youth": 0.1})) == {"step_gifts": 0.1}


@pytest.mark.parametrize("text", ["13", "12 why", "um 9...", "14f", "13岁", "ich bin 15."])
def test_a_bare_age(text):
    assert "number" in signs_of(text, Reading())


@pytest.mark.parametrize("text", ["34", "130", "12.04", "10:30", "15%", "we won 13 of the last 20"])
def test_other_numbers(text):
    assert signs_of(text, Reading()) == {}
