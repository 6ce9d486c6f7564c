from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.voice.utterances import Heard, utterances


def test_a_sentence_outlasts_its_segment_but_not_a_pause():
    words = [
        Heard(" I", 0, 0.2, 0.9),
        Heard(" will", 0.2, 0.4, 0.9, ends_segment=True),
        Heard(" go.", 0.5, 0.8, 0.4, ends_segment=True),
        Heard(" Well", 0.9, 1.2, 0.9),
        Heard(" then", 5, 5.3, 0.9),
    ]
    said = list(utterances(words))

    assert [(each.text, each.start) for each in said] == [
        *(("I will go.", 0), ("Well", 0.9), ("then", 5))
    ]
    assert [word.confidence for word in said[0].words] == [0.9, 0.9, 0.4]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.text(" aé.你\n", max_size=4), st.floats(0, 2), st.booleans())))
def test_every_word_is_kept_at_its_offsets(parts):
    words, now = [], 0.0
    for text, pause, ends in parts:
        words.append(Heard(text, now := now + pause, now, 1, ends))

    found = [each.text[w.start : w.end] for each in utterances(words) for w in each.words]
    assert found == [word.text.strip() for word in words if word.text.strip()]
