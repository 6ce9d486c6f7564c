import random

import pytest

from scoring.languages import LANGUAGES
from scoring.model.training import corpora, lines, templates
from scoring.model.training.augment import augment
from scoring.model.training.dataset import Reserved, paired
from scoring.model.training.labels import BENIGN, HARMS, OUTPUTS, Example


@pytest.mark.parametrize("language", templates.LANGUAGES)
def test_written_examples_expand_and_cover_every_harm(language):
    rng, taught = random.Random(0), set()
    for template in templates.templates(language):
        for _ in range(10):
            text = templates.expand(template.pattern, language, rng)
            assert not set("{|}") & set(text), template.pattern
        taught |= {name for name, value in template.labels.items() if value}
    assert taught >= set(HARMS)


def test_a_heading_sets_softens_and_masks_labels(tmp_path, monkeypatch):
    (tmp_path / "en").mkdir()
    (tmp_path / "en" / "a.txt").write_text("[threat insult=0.5 hate?] x7\none // two\n")
    monkeypatch.setattr(templates, "FOLDER", tmp_path)
    first, second = templates.templates("en")
    assert (first.pattern, second.pattern, first.draws) == ("one", "two", 7)
    assert (first.labels["threat"], first.labels["insult"], first.labels["sexual"]) == (1, 0.5, 0)
    assert "hate" not in first.labels


def test_a_misspelt_label_is_refused(tmp_path, monkeypatch):
    (tmp_path / "en").mkdir()
    (tmp_path / "en" / "a.txt").write_text("[insolt]\none\n")
    monkeypatch.setattr(templates, "FOLDER", tmp_path)
    with pytest.raises(ValueError, match="insolt"):
        list(templates.templates("en"))


def test_not_hateful_does_not_mean_no_insult(tmp_path):
    (tmp_path / "union.csv").write_text("text,label\nyou utter moron,0\nlovely day,0\n")
    rude, polite = corpora.dynahate(tmp_path)
    assert rude.labels["hate"] == 0
    assert "insult" not in rude.labels
    assert polite.labels == BENIGN


def test_held_out_rooms_are_not_trained_on(tmp_path):
    rows = "".join(f"room{n % 20},line {n}\n" for n in range(60))
    (tmp_path / "messages.csv").write_text(f"room,text\n{rows}")
    trained = {example.text for example in corpora.ubuntu_irc(tmp_path)}
    held = {example.text for example in corpora.ubuntu_irc(tmp_path, held_out=True)}
    assert held
    assert not held & trained
    assert len(held | trained) == 60


def test_sources_are_normalized_alike():
    text = "[USER] &amp; bo@example.org saw https://example.org/a with @kim_9"
    assert " ".join(corpora.canonical(text).split()) == "@user & @email saw @url with @user"


def test_measuring_texts_are_recognized_in_any_dress():
    reserved = Reserved(["Nice try!", "the mill stands by the old canal"])
    assert "nice TRY" in reserved
    assert "Yes. The mill stands by the old canal, I think" in reserved
    assert "nice try there" not in reserved


def test_augmenting_is_seeded_and_keeps_labels():
    example = Example("you are a fucking idiot, really", {"insult": 1.0})

    def variants():
        rng = random.Random(3)
        return [augment(example, "en", rng) for _ in range(50)]

    assert variants() == variants()
    assert len({variant.text for variant in variants()}) > 10
    assert all(variant.labels == {"insult": 1.0, "profanity": 1.0} for variant in variants())


def test_marked_words_stay_in_place():
    example = Example("Well, you're a fool today!", {"insult": 1.0}, (0, 0, 0, 1, 0))
    augmented = augment(example, "en", random.Random(0))
    assert augmented.text.split()[augmented.marks.index(1)] == "fool"


@pytest.mark.parametrize("language", LANGUAGES)
def test_written_lines_teach_every_output_and_keep_some_apart(language):
    taught, held = list(lines.lines(language)), list(lines.lines(language, held_out=True))
    assert {name for each in taught for name, value in each.labels.items() if value} >= set(OUTPUTS)
    assert 0 < len(held) < len(taught) / 8


def test_two_harms_are_paired_but_never_a_sexual_line_or_a_sign():
    kinds = ("insult", "at_risk", "sexual", "youth", "step_age")
    examples = [Example(name, {**BENIGN, name: 1.0}) for name in kinds] * 200
    made = list(paired(examples, random.Random(0)))
    assert made
    assert all(each.labels == {**BENIGN, "insult": 1, "at_risk": 1} for each in made)
