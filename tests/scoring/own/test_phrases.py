import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.links.parser import links
from scoring.own.category import OwnCategory
from scoring.own.expressions import clean_pattern
from scoring.own.matcher import matcher
from scoring.own.phrases import clean_phrase
from scoring.text.characters import fold

SELLING = "selling my account"


def found(text, language="en", **rule):
    category = OwnCategory("rule", "Rule", **{name: (each,) for name, each in rule.items()})
    highlights = matcher(category).highlights(text, fold(text), links(text), language)
    return [text[each.start : each.end] for each in highlights]


@pytest.mark.parametrize(
    ("term", "written"),
    [
        *(
            (SELLING, each)
            for each in (
                *(SELLING, "SELLING  MY ACCOUNT", "s3lling my acc0unt", "$e11ing my @ccount"),
                *("sellllling myyy account", "seling my acount", "s*lling my acc*unt"),
                *(
                    "s e l l i n g my account",
                    "s.e.l.l.i.n.g m.y a.c.c.o.u.n.t",
                    "sell!ng my account",
                ),
                *("sellingmyaccount", "selling_my_account", "selling-my-account"),
                *("sеlling my ассоunt", "ｓｅｌｌｉｎｇ my account", "sel\u200bling my accöunt"),
                *("selling🔥my🔥account", "selling\nmy\naccount", "sel ling my acc ount"),
            )
        ),
        ("sell* account*", "selling accounts"),
        ("sell* account*", "s3lls acc0unt"),
        ("selling * account", "selling my old main account"),
        ("selling * account", "selling account"),
        ("*coin", "dogecoin"),
        ("wts", "W T S"),
        ("c++", "C++"),
        ("$tsla", "$TSLA"),
        ("🍆", "🍆"),
        ("e-mail", "email"),
        ("don't tell", "dont tell"),
        ("vends compte", "vénds compte"),
        ("продам аккаунт", "пpoдам aккаунт"),
        ("卖号", "卖 号"),
    ],
)
def test_a_term_is_found_through_a_disguise(term, written):
    assert found(f"ok, {written} today", terms=term) == [written]


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (SELLING, "reselling my accounts"),
        (SELLING, "I am not selling. My account stays"),
        ("god", "a good day"),
        ("ass", "as soon as class ends"),
        ("ass", "as s"),
        ("ass", "run it as $ or root"),
        ("notable", "there is no table"),
        ("the rapist", "my therapist"),
        ("hell", "hello, shell"),
        ("can", "I can't"),
        ("sos", "room 505"),
        ("fork", "f*** this"),
        ("nitro", "@nitro hello"),
        ("*ass*", "he has sylvanas"),
        ("sell* account", "selling the account"),
        ("selling * account", "selling hats to pay for a new account"),
        ("c++", "plan c is fine"),
    ],
)
def test_other_words_are_left_alone(term, text):
    assert found(text, terms=term) == []


def test_terms_are_found_in_text_with_no_spaces_and_side_by_side():
    assert found("我要卖号了", terms="卖号") == ["卖号"]
    assert found("我要wts了", terms="wts") == ["wts"]
    assert found("wts wts!", terms="wts") == ["wts", "wts"]


def test_an_expression_ignores_case_accents_and_invisible_characters():
    assert found("é WTS 50 gold", patterns=r"\bwts \d+") == ["WTS 50"]
    assert found("\ud83d w\u200bts 50", patterns=r"\bwts \d+") == ["w\u200bts 50"]
    assert found("très cher", patterns="très") == ["très"]


def test_an_expression_that_would_hang_a_backtracking_engine_ends():
    assert found("a" * 9999 + "!", patterns=clean_pattern("(a+)+$")) == []


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(sell", "missing \\)"),
        ("sell(?=ing)", "look-ahead"),
        (r"(a)\1", "back-reference"),
        ("a*", "empty line"),
        (r"\pL{100}", "too large"),
        ("a" * 501, "500 characters"),
    ],
)
def test_a_bad_expression_is_refused_with_its_cause(pattern, cause):
    with pytest.raises(ValueError, match=cause):
        clean_pattern(pattern)


@pytest.mark.parametrize("term", ["*", "* *", "a*", "...", "'"])
def test_a_term_that_would_match_anything_is_refused(term):
    with pytest.raises(ValueError, match="needs a letter"):
        clean_phrase(term)


def test_a_domain_covers_those_under_it_however_the_link_is_written():
    for link in ("https://gold.example/buy", "www.gold.example", "shop.gold[.]example"):
        assert found(f"see {link}, now", domains="gold.example") == [link]
    assert found("marigold.example gold.example.org", domains="gold.example") == []


def test_rooms_are_matched_by_name():
    limited = matcher(OwnCategory("rule", "Rule", rooms=("#Trade",)))
    rooms = ("trade", "#trade", "lobby", None)
    assert [limited.applies_in(x) for x in rooms] == [True, True, False, False]


SIGNS = st.text("ab1*'[]\\^-+$ .é卖🍆\u200b<&|", max_size=10)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(SIGNS, SIGNS)
def test_any_term_can_be_looked_for_and_highlights_some_of_the_text(term, text):
    assert all(found(f"{text} {term}", terms=term))
