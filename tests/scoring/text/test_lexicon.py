import pytest

from scoring.text.lexicon import load
from scoring.text.vocabulary import frequencies

# Tags that make a finding with no other word's help.
SUFFICIENT = {
    *("NAME", "SLUR", "TABOO", "CURSE", "HUSH", "PUTDOWN", "MENACE", "BETTER_DEAD"),
    *("SERVICE", "PRYING", "SLOGAN", "SUICIDE"),
}


def listed(language, tag):
    return {" ".join(entry.words) for entry in load(language).entries if entry.tag == tag}


def test_choices_are_written_out_and_phrases_are_normalized():
    assert {"crybaby", "crybabies", "idiot", "idiots", "son of a bitch"} <= listed("en", "NAME")
    assert "personne te aime" in listed("fr", "PUTDOWN")


@pytest.mark.parametrize("language", ["en", "fr"])
def test_no_set_phrase_is_made_of_small_words_alone(language):
    """A stray empty choice would turn "i will (...|)" into a threat on its own."""
    zipf = frequencies(language)
    phrases = (entry.words for entry in load(language).entries if entry.tag in SUFFICIENT)
    small = {" ".join(words) for words in phrases if all(zipf.get(w, 0) > 6 for w in words)}

    assert not small


@pytest.mark.parametrize("language", ["en", "fr"])
def test_no_chat_spelling_swallows_a_word_that_another_stands_for(language):
    chat = load(language).chat
    meant = {word for spelling, words in chat.items() for word in words if word != spelling}

    assert not meant & chat.keys()


def test_an_unknown_language_is_refused():
    with pytest.raises(ValueError, match="No lexicon for 'xx'"):
        load("xx")
