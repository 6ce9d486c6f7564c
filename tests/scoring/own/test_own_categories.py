from dataclasses import replace

from scoring import Message, Mode, Opinion, OwnCategory, Policy, Scorer, Term

SELLING = OwnCategory(
    "account_selling",
    "Account selling",
    terms=("selling my account",),
    patterns=(r"\bwts\b",),
    domains=("gold.example",),
)
POLICY = Policy(own_categories=(SELLING,))


def score(text, policy=POLICY, **more):
    return Scorer(policy).score([Message(text, **more)])[0]


def test_a_term_needs_no_target_and_the_reason_names_none():
    text = "do you know i am s3lling my account"
    found = score(text, speaker="ann", to="bob")
    assert found.flags == ("account_selling",)
    own = [each for each in found.highlights if each.category == SELLING.name]
    assert [text[each.start : each.end] for each in own] == ["s3lling my account"]
    assert found.reason == "Account selling: it has one of this community's terms."


def test_expressions_and_domains_flag_and_quoted_words_do_not():
    assert score("WTS hats").flags == score("https://gold.example/a").flags == ("account_selling",)
    assert not score("wts hats\nis that allowed?", quoted=((0, 8),)).flagged


def test_the_same_words_flag_only_in_the_rooms_that_it_is_limited_to():
    scorer = Scorer(Policy(own_categories=(replace(SELLING, rooms=("help",)),)))
    messages = [Message("wts hats", room=room) for room in ("trade", "help", None)]
    assert [each.flagged for each in scorer.score(messages)] == [False, True, False]


def test_it_follows_its_threshold_its_mode_and_the_allowed_phrases():
    for change in (
        {"thresholds": {SELLING.name: 0.95}},
        {"modes": {SELLING.name: Mode.SHADOW}},
        {"modes": {SELLING.name: Mode.OFF}},
        {"allowed": ("never selling my account",)},
        {"own_categories": ()},
    ):
        assert not score("i am never selling my account", replace(POLICY, **change)).flagged, change


def test_a_term_of_the_lexicon_needs_no_target_in_an_own_category_or_as_a_scam():
    terms = (Term("boosting", category=SELLING.name), Term("skin raffle", category="scam"))
    policy = replace(POLICY, terms=terms)
    assert score("b00sting available", policy).flags == (SELLING.name,)
    assert score("the skin raffle begins", policy).flags == ("scam",)


def test_it_raises_no_later_line_of_another_category():
    talk = [Message(text, "ann", "lobby") for text in ("wts hats", "you are an idiot")]
    with_it, without = (Scorer(each).score(talk)[1].categories for each in (POLICY, Policy()))
    assert with_it == without


def test_a_community_model_lowers_neither_it_nor_a_link():
    class Lenient:
        def opinions(self, messages, readings):
            return [Opinion(0.01)] * len(messages)

    found = score("wts hats at dlscord.example", replace(POLICY, community=Lenient()))
    assert set(found.flags) == {SELLING.name, "scam"}


def test_links_score_as_scams_with_a_reason_unless_they_are_warned_of_or_allowed():
    found = score("the map is at https://dlscord.example/a", Policy())
    assert found.flags == ("scam",)
    assert found.reason == "Scam: a link's domain misspells a well-known one."
    for link in ("dlscord-gift.example/claim", "https://prizes.example"):
        assert not score(f"don't click {link}, there is no free nitro", Policy()).flagged
    for policy in (
        Policy(allowed_domains=("dlscord.example",)),
        Policy(disabled_rules=frozenset({"link.lookalike"})),
    ):
        assert not score("the map is at https://dlscord.example/a", policy).flagged
    assert score("https://maps.example", Policy(blocked_domains=("maps.example",))).flagged


def test_a_blocked_domain_is_flagged_whatever_is_said_around_it():
    policy = Policy(blocked_domains=("maps.example",))
    for text in ("don't click https://maps.example", "is maps.example legit?"):
        found = score(text, policy)
        assert found.flags == ("scam",)
        assert "may be warning of it" in found.reason
    assert not score("don't click dlscord.example", policy).flagged

    insult = Message("you are a worthless idiot", "ann", "lobby", to="ben")
    for added, is_flagged in (("", False), (" maps.example", True)):
        echo = Message(insult.text + added, "ben", "lobby")
        assert ("scam" in Scorer(policy).score([insult, echo])[1].flags) is is_flagged
