import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.model import words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("You're LATE!!!", ["you", "re", "late", "."]),
        ("t’es où, @user ?", ["t", "es", "ou", ",", "@user", "?"]),
        ("sh!t f*ck a$$", ["sh!t", "f*ck", "a$$"]),
        ("noooooo 1000", ["noo", "1000"]),
        ("«ＳŒＵＲ»", ['"', "soeur", '"']),
        ("👍🏽👍", ["👍", "👍"]),
    ],
)
def test_words_are_split_and_folded(text, expected):
    assert [words.fold(word) for word in words.split(text)] == expected


@settings(derandomize=True)
@given(st.text())
def test_spans_are_the_words(text):
    assert [text[start:end] for start, end in words.spans(text)] == words.split(text)


@pytest.mark.parametrize("disguised", ["1d10t", "idoit", "iddiot", "idt"])
def test_a_disguise_keeps_some_spelling_features(disguised):
    assert set(words.spelling(disguised)) & set(words.spelling("idiot"))
    assert not set(words.spelling(disguised)) & set(words.spelling("lunch"))


def test_pieces():
    vocabulary = words.Vocabulary(["[UNK]", "pig", "face", "##s"])
    assert vocabulary.pieces("pigs") == [1, 3]
    assert vocabulary.pieces("p1g") == [1]
    assert vocabulary.pieces("🐷") == [1, 2]
    assert vocabulary.pieces("свинья") == [0]
