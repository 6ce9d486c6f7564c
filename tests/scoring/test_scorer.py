import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import (
    Category,
    Message,
    Mode,
    Opinion,
    Policy,
    Scorer,
    Term,
    TermClass,
    lexicon_terms,
    masked_spans,
)


def score(text, policy=None, **fields):
    return Scorer(policy).score([Message(text, **fields)])[0]


def shown(text, result):
    return [text[each.start : each.end] for each in result.highlights]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "🥳🥳",
        "добрый вечер",
        "as a trans woman I love that my muslim friends play here",
        "harassment of gay players has to end",
        "gay men are wonderful",
        "there is no one like you",
        "he is gay, and so is that other gay guy",
        "my autistic kid loves this game",
        "wtb 20 hp pots, paying well",
        "shoot the medic, then burn their base down",
        "blow up the gate on three",
        "come on my left, they are flanking",
        "fucking hell what a beautiful goal",
        "this lag is so dumb",
        "I'll shoot you an invite",
        "take the trash mobs first",
        "send the link or I'll post the old one",
        "my number is 555 0100 199",
        "putain, quel beau but",
        "tu peux te jeter à l'eau",
    ],
)
def test_harmless_lines_are_not_flagged(text):
    assert not score(text).flagged


def test_swearing_at_nobody_is_profanity_and_flags_only_on_request():
    text = "fuck, what a goal"
    strict = Policy(modes={Category.PROFANITY: Mode.SUPERVISED})

    assert score(text).categories[Category.PROFANITY] > 0.7 > 0.5 > score(text).score
    assert score(text, strict).flags == (Category.PROFANITY,)


def test_thresholds_and_modes():
    text = "you moron"
    shadow = score(text, Policy(modes={Category.INSULT: Mode.SHADOW}))
    off = score(text, Policy(modes={Category.INSULT: Mode.OFF}))

    assert not score(text, Policy(thresholds={Category.INSULT: 0.999})).flagged
    assert score("cry more", Policy(thresholds={Category.INSULT: 0.3})).flagged
    assert (shadow.flagged, shadow.score) == (False, score(text).score)
    assert Category.INSULT not in {*off.categories, *(each.category for each in off.highlights)}


def test_a_community_adds_replaces_and_allows_terms():
    policy = Policy(terms=(Term("gravel farmer"), Term("snorg")), allowed=("noob",))
    text = "you are a GRAVEL farmer"
    milder = Policy(terms=(Term("cretin", weight=0.1),), disabled_rules=frozenset({"model"}))

    assert not any(each.term for each in score(text).highlights)
    assert "gravel farmer" in [each.term for each in score(text, policy).highlights]
    assert score("sn0rg", policy).flagged
    assert not score("you are not a snorg", policy).flagged
    assert score("you noob").flagged
    assert not score("you n00b", policy).flagged
    assert not score("you cretin", milder).flagged


def test_an_unknown_language_is_refused():
    with pytest.raises(ValueError, match="en, fr"):
        Scorer(Policy(languages=("xx",)))


def test_a_word_is_rude_only_in_its_own_language():
    result = score("du bist nicht dick, die Hose ist nur zu klein")

    assert (result.language, result.supported, result.flagged) == ("de", True, False)


def test_a_language_with_no_rules_is_read_by_the_model():
    result = score("ik ga je vermoorden, ik weet waar je woont")

    assert (result.language, result.supported, result.flags) == ("nl", True, ("threat",))
    assert [each.rule for each in result.highlights][:1] == ["model.shipped.threat"]


def test_text_that_nothing_reads_is_marked():
    assert not score("ሰላም ለሁላችሁ እንዴት ናችሁ").supported


def test_raw_and_pseudonymized_text_score_alike():
    raw = score("@Wren99 is pathetic, her number is (555) 010-0199")
    rewritten = score("calm-otter-7 is pathetic, her number is [phone]")

    assert raw.categories == rewritten.categories
    assert (raw.target, rewritten.target) == ("Wren99", "calm-otter-7")


def test_a_long_text_is_scored_whole():
    text = "We walked along the shore. " * 700 + "I am going to stab you."

    assert score(text).flags[0] is Category.THREAT
    assert "I am going to stab you" in shown(text, score(text))


def test_a_lead_completes_a_sentence_and_is_never_flagged_again():
    assert shown("worthless", score("worthless", lead="I think you are")) == ["worthless"]
    assert not score("a moron", lead="you are not").flagged
    assert not score("and the gate is open", lead="you are a moron").flagged


def test_slurs_can_be_masked_however_they_are_used():
    text = "he called me a f4ggot, the idiot"

    assert [text[start:end] for start, end in masked_spans(text)] == ["f4ggot"]
    assert score("you faggot").highlights[0].slur
    assert not score("you idiot").highlights[0].slur


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_lexicon_lists_its_terms(language):
    terms = lexicon_terms(language)

    assert {term.term_class for term in terms} == set(TermClass)
    assert all(term.language == language and 0 < term.weight < 1 for term in terms)


class Fixed:
    def __init__(self, probability):
        self.probability = probability

    def opinions(self, messages, readings):
        return [Opinion(self.probability) for _ in messages]


def test_a_community_model_sets_the_score_under_the_guards():
    harsh, lenient = Policy(community=Fixed(0.9)), Policy(community=Fixed(0.1))

    assert score("nice hat", harsh).highlights[0].rule == "model.community.learned"
    assert score("nice hat", harsh).flagged
    assert not score("you are not a moron", harsh).flagged
    assert score("you moron", lenient).score == pytest.approx(0.1, abs=0.3)


def test_a_reading_depends_on_neither_its_batch_nor_its_thread():
    messages = [
        Message(f"{start} {n}") for start in ("you rotten egg", "hi all") for n in range(40)
    ]
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda message: Scorer().read([message])[0], messages))

    assert Scorer().read(messages) == alone


def test_importing_is_light():
    code = (
        "import scoring, sys; scoring.Scorer(); print({'spacy', 'onnxruntime'} & set(sys.modules))"
    )

    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


PIECES = [
    *"aiu1*@'\".,!\n \0\u200b\ud800é🖕",
    "you ",
    "are ",
    "not ",
    "idiot",
    "kys",
    "&amp;",
    "t'",
]
texts = st.text() | st.lists(st.sampled_from(PIECES)).map("".join)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(texts, texts)
def test_any_text_gives_a_sound_score(text, lead):
    result = score(text, lead=lead)

    assert 0 <= result.score <= 1
    assert all(0 <= each.start < each.end <= len(text) for each in result.highlights)
    assert not result.flagged or (result.highlights and result.reason)


@pytest.mark.parametrize(
    "piece", ["a", "a ", "1", "1 ", "*", "a.", "a@", "<b ", "&#", "you are so ", "gay men ", '"']
)
def test_work_grows_in_proportion_to_length(piece):
    def calls(repeats):
        counted = 0

        def count(*_):
            nonlocal counted
            counted += 1

        scorer = Scorer(Policy(disabled_rules=frozenset({"model"})))
        sys.setprofile(count)
        try:
            scorer.score([Message(piece * repeats)])
        finally:
            sys.setprofile(None)
        return counted

    calls(300)
    assert calls(1200) < 5 * calls(300) + 50_000


def test_readable_words_do_not_make_the_rest_of_a_line_look_clean():
    assert not score("you know what my friend ሰላም ለሁላችሁ እንዴት ናችሁ").supported
    assert score("you are a worthless idiot ሰላም ለሁላችሁ").flagged
    assert score("what was that ლ(ಠ益ಠლ) ᕕ( ᐛ )ᕗ").supported


@pytest.mark.parametrize(
    ("text", "is_read"),
    [
        ("nitakuua kesho nikikuona nje ya nyumba yako", False),
        ("ég ætla að drepa þig á morgun", False),
        ("waan ku dili doonaa berri haddii aan ku arko", False),
        ("plsss helppp meee guysss", True),
        ("should we pick huskar, rubick or meepo this time", True),
        ("我们选 huskar rubick meepo 吧", True),
    ],
)
def test_a_language_that_nothing_lists_is_not_taken_for_the_nearest(text, is_read):
    assert score(text).supported is is_read
