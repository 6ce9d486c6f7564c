import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.languages import LANGUAGES
from scoring.text.characters import fold
from scoring.text.pipeline import canonical, pipeline


def parse(text, declared=None, languages=tuple(LANGUAGES)):
    return pipeline(languages, (), ()).parse(text, declared)


@pytest.mark.parametrize(
    ("written", "word"),
    [
        ("cr&#101;tin", "cretin"),
        ("cre\u200dt\u2060in", "cretin"),
        ("сrеtin", "cretin"),
        ("ｃｒｅｔｉｎ", "cretin"),
        ("𝓬𝓻𝓮𝓽𝓲𝓷", "cretin"),
        ("c̷r̷e̷tin", "cretin"),
        ("cre<b>t</b>in", "cretin"),
        ("cr__et__in", "cretin"),
        ("cre§x§f§f§0§0§a§atin", "cretin"),
        ("cre&#ff00aatin", "cretin"),
        ("cre<dark_red>tin", "cretin"),
        ("cre\x0304,01tin", "cretin"),
        ("cre^1tin", "cretin"),
        ("cr3t1n", "cretin"),
        ("c.r.e.t.i.n", "cretin"),
        ("c r e t i n", "cretin"),
        ("cret in", "cretin"),
        ("creeeetiiin", "cretin"),
        ("cr*tin", "cretin"),
        ("ba$tard", "bastard"),
        ("b!tch", "bitch"),
        ("imbeclie", "imbecile"),
        ("bastrd", "bastard"),
        ("cretins1", "cretins"),
        ("gayy", "gay"),
    ],
)
def test_a_disguised_word_is_read_and_keeps_its_place(written, word):
    line = parse(f"what a {written} today")

    assert [token.word for token in line.tokens] == ["what", "a", word, "today"]
    assert line.written(2) == written


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("U r sooooo slow, plz don't", "you are so slow, please do not"),
        ("k.y.s", "kill yourself"),
        ("typical bitchbehaviour", "typical bitch behaviour"),
        ("youaresuchacoward", "you are such a coward"),
        ("t'es où? j'arrive", "tu es ou? je arrive"),
        ("ask @Wren or calm-otter-7", "ask @user or @user"),
        ("ring +44 20 7946 0000 or [phone]", "ring @phone or @phone"),
        ("mail wren@example.org or [email]", "mail @email or @email"),
        ("join 203.0.113.9 or [ip]", "join @ip or @ip"),
        ("see https://example.org/b1tch", "see @url"),
        ("que veut-il, semble-t-il", "que veut il, semble il"),
        ("since 2024-03-01 10:30", "since 2024 03 01 10 30"),
    ],
)
def test_plain_words(text, plain):
    assert canonical(text) == plain


@pytest.mark.parametrize(
    "text",
    [
        "a classic bass passage",
        "from Penistone to Middlesex",
        "the pen is on the table",
        "Mitch and Moran went to Niger",
        "shitake risotto",
        "room 5318008 costs 455",
        "we met Dick Turpin",
        "kung fu films",
        "I will take a bite of that pain au chocolat",
        "le train est en retard",
        "c'est un reçu, pas un soupçon",
        "salsa con queso please",
    ],
)
def test_no_term_is_found_in_an_innocent_word(text):
    assert not parse(text).terms


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("ok", "en"),
        ("👍", "en"),
        ("ez ez ez", "en"),
        ("gg ez az", "en"),
        ("k1ll y0urs3lf", "en"),
        ("bonjour", "fr"),
        ("on se retrouve devant la tour", "fr"),
        ("wir treffen uns nachher vor dem Turm", "de"),
        ("nos vemos luego delante de la torre", "es"),
        ("a gente se vê depois na torre", "pt"),
        ("ci vediamo dopo davanti alla torre", "it"),
        ("всем привет", "ru"),
        ("我们在塔前见", "zh"),
        ("we zien elkaar straks bij de toren", "nl"),
        ("ሰላም ለሁላችሁ", "und"),
    ],
)
def test_language(text, language):
    assert parse(text, languages=tuple(LANGUAGES)).spoken == language


def test_a_declared_language_tips_the_balance():
    assert parse("menu", "fr-CA").language == "fr"
    assert parse("menu").language == "en"
    assert parse("menu", languages=("fr", "en")).language == "fr"
    assert parse("va te pendre sale type", "en").language == "fr"
    assert parse("toi khong biet gi het", "vi").spoken == "vi"
    assert parse("this line only says that it is in Dutch", "nl").spoken == "en"
    assert parse("okay then", "nl").spoken == "en"


def test_a_language_that_the_policy_leaves_out_keeps_its_code_and_loses_its_rules():
    line = parse("nous sommes tous devant la grande tour", languages=("en",))

    assert (line.spoken, line.language) == ("fr", "en")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters() | st.sampled_from("&#;<b>amp[]ﬃİ")))
def test_every_folded_character_comes_from_the_original(text):
    folded = fold(text)

    assert len(folded.text) == len(folded.starts) == len(folded.ends)
    assert list(folded.starts) == sorted(folded.starts)
    assert all(0 <= a < b <= len(text) for a, b in zip(folded.starts, folded.ends, strict=True))
