import pytest

from scoring.languages import LANGUAGES
from scoring.rules import RULES, pattern_files
from scoring.rules.patterns import Pattern
from scoring.rules.signs import SIGNS
from scoring.text.pipeline import pipeline


@pytest.mark.parametrize(
    ("pattern", "text", "found"),
    [
        ("red|blue door", "a blue door and a red door", ["blue door", "red door"]),
        ("YOU won", "all of you won", ["all of you won"]),
        ("a red? door", "a door", ["a door"]),
        ("a red* door", "a red red door", ["a red red door"]),
        ("a red+ door", "a door", []),
        ("a _ door", "a green door", ["a green door"]),
        ("red door", "red, door", []),
        ("red , door", "red, door", ["red, door"]),
        ("red , door", "red. door", []),
        ("red ~ door", "red paint, on a door", ["red paint, on a door"]),
        ("red ~ door", "red paint. A door", []),
        ("red ~~ door", "red paint. A door", ["red paint. A door"]),
        ("^ door", "a door, door", ["door"]),
        ("door $", "door knob", []),
        ("door !knob", "door knob", []),
        ("<!red door", "red door", []),
        ("<!red door", "red, door", ["door"]),
        ("a ...", "a tall green door, shut", ["a tall green door"]),
    ],
)
def test_matches(pattern, text, found):
    line = pipeline(tuple(LANGUAGES), (), ()).parse(text)
    spans = [line.offsets(span.start, span.stop) for span, _ in Pattern(pattern).matches(line)]

    assert [text[start:end] for start, end in spans] == found


def test_a_malformed_step_is_refused():
    with pytest.raises(ValueError, match="Not a step"):
        Pattern("red ?? door")


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_heading_is_a_rule_or_a_part_of_a_guard(language):
    parts = {"aimed_homonym", "auxiliary", "conjunction", "own_attack", "reporting"}
    of_signs = {f"{sign.path}.{each}" for sign in SIGNS for each in ("hint", "unless")}
    known = {*RULES, *of_signs, *(f"part.{each}" for each in parts)}

    assert set(pattern_files.load(language)) <= known
