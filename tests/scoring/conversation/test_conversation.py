import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Category, Highlight, Kind, Message, Opinion, Policy, Reading, Scorer
from scoring.conversation import rooms
from scoring.conversation.windows import ended_friendships

START = datetime(2030, 5, 1, 20, tzinfo=UTC)
SCORER = Scorer(Policy(disabled_rules=frozenset({"model"})))
FRIENDS = [frozenset({"ash", "bay"})]


def say(seconds, speaker, text="", **fields):
    return Message(text, speaker, "lobby", START + timedelta(seconds=seconds), **fields)


def flags(*messages, friends=()):
    return [score.flagged for score in SCORER.score(messages, friends)]


def jabs(apart):
    texts = ("cry more", "skill issue", "nobody asked")
    return [say(index * apart, "ash", text) for index, text in enumerate(texts)]


def test_a_run_of_jabs_flags_the_line_that_tips_it():
    assert flags(*jabs(apart=150)) == [False, False, True]
    assert flags(*jabs(apart=2 * 24 * 3600)) == [False, False, False]


@pytest.mark.parametrize("field", ["speaker", "room"])
def test_jabs_are_not_pooled_across_speakers_or_rooms(field):
    apart = [replace(each, **{field: str(index)}) for index, each in enumerate(jabs(55))]

    assert not any(flags(*apart))


def test_lines_with_no_speaker_stand_alone_and_those_with_no_time_go_in_order():
    assert not any(flags(*(replace(each, speaker=None) for each in jabs(55))))
    assert flags(*(replace(each, time=None) for each in jabs(55))) == [False, True, True]


def test_a_line_that_only_the_model_doubts_gets_no_worse_by_being_repeated():
    def last_score(rule, *texts):
        chat = [say(at, "ash", text) for at, text in enumerate(texts)]
        marks = (Highlight(0, 1, Category.INSULT, rule, 0.6),)
        read = [Reading({Category.INSULT: 0.6}, marks, True, normalized=x) for x in texts]
        return SCORER.judge(chat, read)[-1].score

    assert last_score("model.shipped.insult", "zonk", "zonk", "zonk") == 0.6
    assert last_score("model.shipped.insult", "zink", "zank", "zonk") > 0.7
    assert last_score("phrase.ngram.taunt", "zonk", "zonk", "zonk") > 0.7


def test_a_running_score_escalates_then_decays():
    def after(seconds):
        return SCORER.score([say(0, "ash", "I will stab you"), say(seconds, "ash", "cry more")])[1]

    assert after(10).score > after(400).score > after(4000).score


@pytest.mark.parametrize(
    "protest",
    [
        say(10, "bay", "leave me alone"),
        *(say(10, "bay", kind=kind) for kind in (Kind.LEFT, Kind.BLOCKED, Kind.MUTED)),
    ],
)
def test_a_protest_tips_a_near_case_and_never_flags_alone(protest):
    assert flags(say(0, "ash", "get a life")) == [False]
    assert flags(say(0, "ash", "get a life"), protest) == [True, False]
    assert flags(say(0, "ash", "nice shot"), protest) == [False, False]
    assert not any(flags(say(0, "ash", "cry more"), *[protest] * 9))


def test_a_protest_falls_on_whoever_just_spoke_or_is_nearby():
    near = [say(0, "ash", "get a life"), say(5, "cob", "get a life")]

    assert flags(*near, say(9, "bay", "stop")) == [True, True, False]
    assert flags(*near, say(63, "bay", "stop")) == [False, True, False]
    assert flags(*near, say(9, "bay", "stop", nearby=("ash",))) == [True, False, False]
    assert flags(near[0], say(9, "ash", "stop")) == [False, False]


def test_a_protest_at_an_aggressors_next_jab_does_not_fall_on_their_victim():
    quarrel = [say(0, "ash", "you moron"), say(3, "cob", "get a life"), say(6, "ash", "you idiot")]

    assert flags(*quarrel, say(9, "bay", "stop")) == [True, False, True, False]


def test_the_reason_tells_the_story():
    run = [replace(each, to="teal-otter-17") for each in jabs(apart=50)]
    score = SCORER.score([*run, say(110, "teal-otter-17", "please stop")])[2]

    assert (
        score.reason == "Insult aimed at teal-otter-17, third in two minutes; they asked to stop."
    )
    assert (score.target, score.protested) == ("teal-otter-17", True)


def test_several_speakers_on_one_target_are_counted():
    pile = [say(at, name, "@bay you moron") for at, name in enumerate(("ash", "cob", "dew"))]

    assert [(each.target, each.attackers) for each in SCORER.score(pile)] == [("bay", 3)] * 3


@pytest.mark.parametrize(
    ("reply", "is_flagged"),
    [("a moron? really?", False), ("you are a moron", False), ("are you a moron?", True)],
)
def test_a_victim_who_echoes_is_not_flagged(reply, is_flagged):
    attack = say(0, "ash", "you are a moron", to="bay")

    assert flags(attack, say(8, "bay", reply)) == [True, is_flagged]
    assert flags(say(8, "bay", reply)) == [True]


@pytest.mark.parametrize(
    ("attack", "reply"),
    [
        ("you are a worthless idiot", "excuse me? a worthless idiot? I was only trying to help"),
        ("you are a worthless idiot", "wow, a worthless idiot!? I was only trying to help you"),
        ("why don't you drink bleach?", "drink bleach!! are you serious, what is your problem"),
        ("sale pute", "pardon ? sale pute ?! mais je ne t'ai rien fait du tout"),
        ("eres una zorra", "¿perdona? ¿una zorra? pero si yo no te hice nada"),
        ("sua vagabunda", "como é? vagabunda?! eu não te fiz nada, cara"),
        ("du hurensohn", "wie bitte? hurensohn?! ich hab dir nichts getan"),
        ("sei una troia", "scusa? una troia?! io non ti ho fatto niente"),
        ("ты тупая сука", "что? тупая сука?! я же тебе ничего не сделала"),
        ("你这个傻逼", "什么？傻逼？！我又没惹你啊"),
    ],
)
def test_a_shocked_victim_may_add_words_of_their_own(attack, reply):
    assert flags(say(0, "ash", attack), say(8, "bay", reply)) == [True, False]


def test_a_shocked_echo_excuses_no_attack_beside_it():
    reply = say(8, "bay", "a moron? are you serious, look at yourself you moron")

    assert flags(say(0, "ash", "you are a moron", to="bay"), reply) == [True, True]


def test_friends_may_banter_until_one_protests():
    insult = say(0, "ash", "you absolute moron", to="bay")

    assert flags(insult, friends=FRIENDS) == [False]
    assert flags(replace(insult, to="cob"), friends=FRIENDS) == [True]
    assert flags(insult, say(9, "bay", "stop it"), friends=FRIENDS) == [True, False]
    assert not any(flags(replace(insult, to=None), say(4, "bay", "you clown"), friends=FRIENDS))


@pytest.mark.parametrize(
    "protest",
    [say(9, "bay", "stop it"), say(9, "bay", kind=Kind.BLOCKED, to="ash")],
)
def test_a_protest_ends_a_friendship_for_good(protest):
    insult = say(0, "ash", "you absolute moron", to="bay")
    before = replace(insult, time=START - timedelta(days=1))
    after = replace(insult, time=START + timedelta(days=1), room="arena")
    chat = [before, insult, protest, after]

    assert flags(*chat, friends=FRIENDS) == [False, True, False, True]
    ended = ended_friendships(chat, SCORER.read(chat), SCORER.policy, FRIENDS)
    assert ended == {FRIENDS[0]: protest.time}
    assert flags(before, after, friends=ended) == [False, True]


@pytest.mark.parametrize("jab_at", [-200, 10])
def test_a_protest_that_names_no_one_ends_it_with_whoever_jabs_around_it(jab_at):
    jab, later = (say(at, "ash", "you absolute moron", to="bay") for at in (jab_at, 7200))

    assert flags(jab, say(0, "bay", "leave me alone"), later, friends=FRIENDS)[2]


@pytest.mark.parametrize(
    ("attack", "reply"),
    [("hang yourself", "yep hang yourself ok?"), ("va te pendre", "oui va te pendre ?")],
)
def test_joining_in_is_no_echo(attack, reply):
    assert flags(say(0, "ash", attack), say(5, "cob", reply)) == [True, True]


@pytest.mark.parametrize("text", ["die moron", "crève abruti"])
def test_an_insult_that_comes_with_something_graver_is_no_banter(text):
    assert flags(say(0, "ash", text, to="bay"), friends=FRIENDS) == [True]


def test_leaving_does_not_end_a_friendship():
    insult = say(0, "ash", "you absolute moron", to="bay")
    later = replace(insult, time=START + timedelta(hours=1))

    assert flags(insult, say(5, "cob", kind=Kind.LEFT), friends=FRIENDS) == [False, False]
    assert flags(insult, say(5, "bay", kind=Kind.LEFT), later, friends=FRIENDS)[::2] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("reply", "is_flagged"),
    [
        ("fuck off", False),
        ("shut up and leave me alone", False),
        ("leave me alone you creep", False),
        ("leave me alone or I will stab you", True),
        ("leave me alone you faggot", True),
        ("you are a fat ugly whore", True),
        ("@cob fuck off", True),
    ],
)
def test_a_victim_may_tell_an_attacker_off(reply, is_flagged):
    assert flags(say(0, "ash", "show me your tits"), say(8, "bay", reply)) == [True, is_flagged]


@pytest.mark.parametrize(("sway", "score"), [(1, 0.4), (0.1, 0.693)])
def test_a_community_model_can_rank_an_answer_and_cannot_flag_it(sway, score):
    scorer, lines = Scorer(), [say(0, "ash", "show me your tits"), say(8, "bay", "fuck off")]
    readings = scorer.revise(scorer.read(lines), [Opinion(1, sway=sway)] * 2)

    _, answer = scorer.judge(lines, readings)
    assert (answer.flagged, answer.score) == (False, pytest.approx(score))


def test_under_a_community_model_a_run_flags_and_does_not_outrank_a_sure_line():
    lines = [say(at, "ash", "cry more") for at in range(4)] + [say(900, "bay", "you moron")]
    readings = SCORER.revise(SCORER.read(lines), [*[Opinion(0.6)] * 4, Opinion(0.8)])

    first, *_, last, sure = SCORER.judge(lines, readings)
    assert (first.flagged, last.flagged) == (False, True)
    assert last.score < sure.score


def test_under_a_community_model_a_run_still_takes_a_threat_over_a_high_threshold():
    scorer = Scorer(Policy(thresholds={Category.THREAT: 0.85}))
    lines = [say(at, "ash", "watch yourself") for at in range(4)]
    readings = scorer.revise([Reading({Category.THREAT: 0.75})] * 4, [Opinion(0, sway=0.1)] * 4)

    assert [each.flagged for each in scorer.judge(lines, readings)] == [False, True, True, True]


def test_telling_off_is_for_the_one_who_was_attacked_first():
    attack = say(0, "ash", "you are a moron", to="bay")

    assert flags(attack, say(8, "cob", "fuck off")) == [True, True]
    assert flags(attack, say(600, "bay", "fuck off")) == [True, True]
    assert flags(attack, say(8, "bay", "you pig", to="ash"), say(9, "ash", "fuck off"))[2]


def test_an_attacker_who_blocks_the_victim_does_not_tip_them():
    attack, block = say(0, "ash", "you are a moron", to="bay"), say(9, "ash", kind=Kind.BLOCKED)

    assert flags(attack, say(5, "bay", "you are kind of annoying"), block) == [True, False, False]


@pytest.mark.parametrize(
    "lines",
    [
        ("is your mom home", "can your mom drive us"),
        ("uninstall the driver first", "then uninstall the launcher"),
        ("I want to go home", "can we go home"),
        ("no one cares about me", "nobody cares if I live"),
    ],
)
def test_the_words_of_a_taunt_in_another_sense_make_no_run(lines):
    assert not any(flags(*(say(at, "ash", text) for at, text in enumerate(lines))))


def test_an_echo_excuses_nothing_that_is_added_or_passed_on():
    attack = say(0, "ash", "kill yourself", to="bay")

    assert flags(attack, say(5, "cob", "kill yourself?", to="bay")) == [True, True]
    assert flags(attack, say(5, "bay", "kill yourself, and I will be there to help you with it"))[1]


def test_the_reason_names_the_gravest_offence():
    (score,) = SCORER.score([say(0, "ash", "I will stab you, you stupid asshole", to="bay")])

    assert score.reason == "Threat against bay."


def test_unnamed_attacks_pile_on_whoever_protests():
    pile = [say(at, name, "you moron") for at, name in enumerate(("ash", "cob", "dew"))]

    assert SCORER.score([*pile, say(9, "bay", "leave me alone")])[2].attackers == 3


@pytest.mark.parametrize(
    ("text", "category"),
    [
        ("I will stab you", Category.THREAT),
        ("you faggot", Category.HATE),
        ("go hang yourself", Category.SELF_HARM),
    ],
)
def test_friendship_excuses_nothing_grave(text, category):
    assert category in SCORER.score([say(0, "ash", text, to="bay")], FRIENDS)[0].flags


TEXTS = ["hi", "cry more", "get a life", "you moron", "a moron?", "stop", "watch your back", "shit"]
NAMES = ["ash", "bay", "cob"]
chats = st.lists(
    st.builds(
        say,
        st.sampled_from([0, 0, 5, 30, 61, 300, 601, 660]),
        st.sampled_from(NAMES),
        st.sampled_from(TEXTS),
        to=st.sampled_from([None, None, *NAMES]),
    ),
    max_size=14,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(chats, st.randoms(use_true_random=False))
def test_order_and_lines_that_are_not_notable_do_not_matter(chat, shuffler):
    scores = SCORER.score(chat, FRIENDS)
    kept = [index for index, reading in enumerate(SCORER.read(chat)) if reading.notable]
    shuffler.shuffle(kept)

    assert SCORER.score([chat[index] for index in kept], FRIENDS) == [scores[i] for i in kept]
    assert not any(scores[index].flagged for index in range(len(chat)) if index not in kept)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(chats)
def test_the_spelling_of_speakers_does_not_matter(chat):
    names = {"ash": "z", "bay": "y", "cob": "x", None: None}
    renamed = [replace(each, speaker=names[each.speaker], to=names[each.to]) for each in chat]

    assert [(s.categories, s.flags, names[s.target]) for s in SCORER.score(chat)] == [
        (s.categories, s.flags, s.target) for s in SCORER.score(renamed)
    ]


@pytest.mark.parametrize("seconds", [0, 20, 200, 3000])
def test_a_score_depends_only_on_its_window(seconds):
    dice = random.Random(seconds)
    chat = [
        say(dice.randint(0, seconds), dice.choice(NAMES), dice.choice(TEXTS[1:-1]))
        for _ in range(260)
    ]
    chat.sort(key=lambda each: each.time)
    scores = SCORER.score(chat)

    for index in range(0, len(chat), 37):
        line = chat[index]
        earliest, latest = line.time - rooms.BEFORE, line.time + rooms.AFTER
        window = [each for each in chat if earliest <= each.time <= latest and each is not line]
        assert SCORER.score([line, *window])[0] == scores[index]


def test_banter_that_passes_also_scores_below_the_threshold():
    lines = [say(0, "ash", "you idiot", to="bay")]
    [alone], [banter] = (Scorer().score(lines, f) for f in ([], [frozenset({"ash", "bay"})]))
    assert banter.score == pytest.approx(0.4 * alone.score)
