from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.model import classifier
from scoring.model.pieces import UNKNOWN, Vocabulary

SMALL = [("<s>", 0), ("<unk>", 0), ("▁", -3), ("▁un", -2), ("do", -2), ("▁und", -3), ("o", -3)]


def test_a_word_is_cut_in_its_likeliest_way():
    assert Vocabulary(SMALL).cut("x UNDO") == ([2, UNKNOWN, 3, 4], [(0, 0), (0, 1), (2, 4), (4, 6)])


def test_a_run_of_unknown_letters_is_one_piece():
    assert Vocabulary(SMALL).ids("unxyzdo") == [3, UNKNOWN, 4]


def test_a_vocabulary_is_read_as_it_was_written(tmp_path):
    Vocabulary(SMALL).write(tmp_path / "pieces.tsv")

    assert Vocabulary.read(tmp_path / "pieces.tsv").ids("undo undoo") == [3, 4, 3, 4, 6]


def test_dress_does_not_change_the_pieces():
    ids = classifier().vocabulary.ids

    assert ids("ＳＯＯＯＯ go\u200bod") == ids("soo good")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(), max_size=80))
def test_spans_are_in_order_and_inside_the_text(text):
    ids, spans = classifier().vocabulary.cut(text)

    assert ids == classifier().vocabulary.ids(text)
    assert len(spans) == len(ids)
    assert spans == sorted(spans)
    assert all(0 <= start <= end <= len(text) for start, end in spans)
