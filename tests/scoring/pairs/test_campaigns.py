import pytest

from scoring.pairs.campaigns import find, standing_plea
from scoring.pairs.contacts import Contact

# One letter every six hours. Lower case is the speaker, in another room each time.
PLEAS = {"S": "words", "B": "blocked", "L": "left", "s": "words", "l": "left"}


def sides(story, hours=6):
    lines = [
        (letter, Contact(at * hours * 3600, at, at % 3, plea=PLEAS.get(letter, "")))
        for at, letter in enumerate(story)
    ]
    return [x for c, x in lines if c.islower()], [x for c, x in lines if c.isupper()]


def test_it_holds_the_lines_after_the_first_plea_and_the_pleas():
    found = find(*sides("xXxSxxSxBxx"))
    assert [each.line for each in found.marks] == [4, 5, 7, 9, 10]
    assert found.background == {3: "Asked to stop", 6: "Asked to stop", 8: "Blocked them"}
    assert found.summary == (
        "Kept contacting {target}, who had asked them to stop and blocked them: "
        "5 lines over 3 days, in 3 rooms."
    )


@pytest.mark.parametrize(
    "story",
    [
        pytest.param("Bxxxxx", id="blocked"),
        pytest.param("LxxxLxx", id="left twice"),
        pytest.param("Lxxxxxx", id="followed"),
        pytest.param("SxxXxx", id="one answer"),
        pytest.param("SxxxxxXXXXX", id="gives in at last"),
        pytest.param("SXxXxXSxxxxx", id="once friends"),
        pytest.param("Sxssss", id="please stop ignoring me"),
    ],
)
def test_found(story):
    assert find(*sides(story))


@pytest.mark.parametrize(
    "story",
    [
        pytest.param("xxxxxxxx", id="never asked"),
        pytest.param("xxxxxxxSx", id="stops when asked"),
        pytest.param("SxXxXxXxxxxxx", id="friends"),
        pytest.param("SxXsXxSxXsXx", id="a quarrel"),
        pytest.param("SsSsSsSsSs", id="each tells the other to stop"),
        pytest.param("Slllll", id="keeps leaving"),
    ],
)
def test_not_found(story):
    assert find(*sides(story)) is None


def test_a_few_lines_to_someone_who_went_offline_are_no_campaign():
    assert find(*sides("Lxxxx", hours=12)) is None


def test_one_evening_is_no_campaign():
    assert find(*sides("Sxxxxxxxx", hours=0.5)) is None


def test_whoever_is_pursued_is_not_the_accused():
    said, answered = sides("sxSxSxSxSxS")
    assert find(said, answered)
    assert find(answered, said) is None


@pytest.mark.parametrize(("story", "line"), [("xSxB", 3), ("SXxXX", None), ("xL", None)])
def test_a_plea_stands_until_its_maker_talks_again(story, line):
    plea = standing_plea(*sides(story))
    assert (plea and plea.line) == line


@pytest.mark.parametrize(("story", "is_found"), [("Sxxxxxx", False), ("Bxxxxxx", True)])
def test_talking_on_at_once_may_be_a_reply_unless_they_have_blocked(story, is_found):
    said, pleas = sides(story)
    talk = [Contact(each.seconds + 10, 100 + each.line, each.room, sure=False) for each in said]
    assert bool(find(said, [*pleas, *talk])) == is_found
