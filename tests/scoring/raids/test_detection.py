"""Crowds, with the scores given, so that no model has a say."""

import random
from collections import defaultdict
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Score
from scoring.raids import Arrival, Line, Sign, clues_in, group, raiding
from scoring.raids.history import PERIOD

NOW = 36_000
ADVERT = "Cheap gold and fast delivery at goldmarket.example"
COPYPASTA = "this channel belongs to the frog army from now on"


class Said(NamedTuple):
    speaker: str
    text: str
    at: float
    room: str = "lobby"
    score: Score = Score()


def subject(clue, said):
    return clue.sign, clue.sign.crosses_rooms or said.room, clue.about


class Chat:
    def __init__(self, said):
        self.said = said
        self.lines = [
            Line(n, subject(clue, each), clue.sign, each.room, each.speaker, each.at, *clue[2:])
            for n, each in enumerate(said)
            for clue in clues_in(each.text, each.score)
        ]

    def arrival(self, room, speaker):
        here = [each for each in self.said if each.room == room]
        return Arrival(min(x.at for x in here if x.speaker == speaker), min(x.at for x in here))

    def speakers(self, room, period):
        return {x.speaker for x in self.said if (x.room, x.at // PERIOD) == (room, period)}

    def voices(self, room, period):
        return len(self.speakers(room, period))

    def newcomers(self, room, period):
        came = (self.arrival(room, each).time for each in self.speakers(room, period))
        return sum(time >= (period - 1) * PERIOD for time in came)

    def crowd(self, subject, period):
        same = (x for x in self.lines if (x.subject, x.seconds // PERIOD) == (subject, period))
        return len({each.speaker for each in same})


def raids(*said):
    chat, subjects = Chat(said), defaultdict(list)
    for line in chat.lines:
        subjects[line.subject].append(line)
    around = [each for each in chat.lines if each.sign is Sign.ABUSE or each.sign.is_friendly]
    found = (line for each in subjects.values() for line in raiding(each, around, chat))
    return [{line.speaker for line in raid} for raid in group(found)]


def names(count, name="new"):
    return {f"{name}{n}" for n in range(count)}


def crowd(count, text, name="new", at=NOW, **more):
    """`{n}` in the text is the speaker's number."""
    return [Said(f"{name}{n}", text.format(n=n), at + n, **more) for n in range(count)]


def abuse(target=None, category="insult"):
    return Score(0.9, flags=(category,), target=target)


HOME = crowd(12, "hi", "old", at=0)


@pytest.mark.parametrize(
    ("count", "text", "score"),
    [
        (6, ADVERT, Score()),
        (6, "x{n}q7z{n} " + ADVERT + " 🔥 {n}", Score()),
        (6, "ＦＲＥＥ  nítro for ev\u200beryone, claim at gifts (dot) example", Score()),
        (6, "This is no scam, buy cheap followers at grow.example", Score()),
        (6, "代练上分 低价优惠 加微信联系我们", Score()),
        (8, COPYPASTA, Score()),
        (5, "@a{n} @b{n} @c{n} @d{n} look", Score()),
        (5, "@everyone look", Score()),
        (8, "rude", abuse()),
        (6, "rude", abuse("old0")),
        (5, "lure", abuse(category="scam")),
    ],
)
def test_so_many_newcomers_are_a_raid_and_one_fewer_are_not(count, text, score):
    assert raids(*HOME, *crowd(count, text, score=score)) == [names(count)]
    assert raids(*HOME, *crowd(count - 1, text, score=score)) == []


@pytest.mark.parametrize(("link", "found"), [("tube.example/k3JxQ9", 1), ("tube.example", 0)])
def test_a_link_to_one_page_ties_rewordings_together_and_a_whole_site_does_not(link, found):
    one = crowd(3, f"everyone should watch my latest upload {link}")
    other = crowd(3, f"{link} has something that you need to see", "more")
    assert len(raids(*HOME, *one, *other)) == found


@pytest.mark.parametrize(("rooms", "found"), [(2, []), (3, [names(6)])])
def test_an_advert_in_three_rooms_needs_no_history_of_them(rooms, found):
    said = (x._replace(room=f"match {n % rooms}") for n, x in enumerate(crowd(6, ADVERT)))
    assert raids(*said) == found


def test_a_link_that_offers_nothing_is_news_if_most_newcomers_talk_of_other_things():
    others = crowd(20, "ok", "viewer")
    assert raids(*HOME, *others, *crowd(7, "the notes are at wiki.example/patch")) == []
    assert raids(*HOME, *others, *crowd(7, ADVERT)) == [names(7)]


@pytest.mark.parametrize(("flagged", "found"), [(2, 0), (3, 1)])
def test_a_few_flagged_speakers_show_that_a_crowd_of_jabs_is_meant(flagged, found):
    jabs = crowd(20, "cope {n}", "mild", score=Score(0.5, target="old0"))
    assert len(raids(*HOME, *jabs, *crowd(flagged, "rude", score=abuse("old0")))) == found


@pytest.mark.parametrize(
    "text", ["ajvbe oqtwa", "sdfkjhsdf{n} qwrtplk", "get raided", "█" * 40, COPYPASTA]
)
def test_a_flood_takes_fewer(text):
    assert raids(*HOME, *crowd(6, text)) == []
    assert raids(*HOME, *(x for lap in range(4) for x in crowd(6, text, at=NOW + lap))) == [
        names(6)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "GOOOOAL what a finish from that angle",
        "KEKW KEKW KEKW KEKW",
        "monkaS Clap",
        "otterWave otterHype otterSpin otterJam",
        "OTTER RAID we ride at dawn twitch.tv/otter",
        "Hello from the otter crew, we come in peace",
        "Joyeux anniversaire à toi et à toute la famille",
        "F",
        "congrats @a @b @c @d",
    ],
)
def test_a_happy_crowd_is_no_raid(text):
    assert raids(*HOME, *(x for lap in range(5) for x in crowd(60, text, at=NOW + lap))) == []


def test_nor_are_guests_whom_the_regulars_welcome():
    assert raids(*HOME, *crowd(30, COPYPASTA), *crowd(2, "welcome in!", "old", NOW + 40)) == []
    assert raids(*HOME, *crowd(30, COPYPASTA), *crowd(2, "welcome in!", "new", NOW + 40))


def test_nor_are_those_who_come_with_a_cheering_crowd():
    assert raids(*HOME, *crowd(20, "no way he hit that"), *crowd(30, "GOOOAL", "fan")) == []
    assert raids(*HOME, *crowd(20, "hi"), *crowd(20, COPYPASTA, at=NOW + 9)) == [names(20)]


def test_fewer_copies_are_a_raid_among_newcomers_who_are_abusive():
    copies, rude = crowd(5, COPYPASTA), crowd(5, "rude", "rude", score=abuse())
    assert raids(*HOME, *copies, *rude[1:]) == []
    assert names(5) <= raids(*HOME, *copies, *rude)[0]
    assert raids(*HOME, *copies, *rude, *crowd(50, "ok", "viewer")) == []


@pytest.mark.parametrize(("text", "found"), [("sdfkjhsdf{n}", [names(12)]), ("no way", [])])
def test_twice_as_many_need_only_two_lines_of_gibberish(text, found):
    assert raids(*HOME, *crowd(12, text), *crowd(12, text, at=NOW + 20)) == found


def test_emotes_are_no_abuse_whatever_they_score():
    for text in ("OMEGALUL Clap", "F F F F"):
        assert raids(*HOME, *crowd(20, text, score=abuse())) == []


def test_someone_who_was_rude_before_or_long_after_is_not_part_of_it():
    others = [Said(f"other{at}", "rude", NOW + at, score=abuse()) for at in (-120, 400)]
    assert raids(*HOME, *others, *crowd(9, "rude", score=abuse())) == [names(9)]


def test_regulars_may_share_a_joke_or_a_link_but_not_a_victim():
    assert raids(*HOME, *crowd(12, COPYPASTA, "old")) == []
    assert raids(*HOME, *crowd(12, "the notes are at wiki.example/patch", "old")) == []
    assert raids(*HOME, *crowd(12, "rude", "old", score=abuse("ann"))) == [names(12, "old")]


def test_where_everyone_is_new_it_takes_far_more():
    assert raids(*crowd(15, "rude", score=abuse()), *crowd(30, COPYPASTA, "other")) == []
    assert raids(*crowd(60, ADVERT)) == [names(60)]


def test_a_scam_wave_crosses_rooms():
    rooms = [f"room{n}" for n in range(6)]
    old = [Said("old", "hi", 0, room) for room in rooms]
    wave = [Said(f"new{n}", ADVERT, NOW + n, room) for n, room in enumerate(rooms)]
    assert raids(*old, *wave) == [names(6)]
    assert raids(*old, *(each._replace(text=COPYPASTA) for each in wave * 4)) == []


def test_a_room_is_judged_against_its_usual_traffic():
    rough = [
        each
        for period in range(36)
        for each in crowd(8, "rude", f"p{period}-", NOW - PERIOD * period, score=abuse())
    ]
    late = [each for each in raids(*HOME, *rough) if any(x.startswith("p0-") for x in each)]
    assert late == []
    [*_, raid] = raids(*HOME, *rough, *crowd(30, "rude", score=abuse()))
    assert names(30) <= raid


def test_a_few_rude_newcomers_among_hundreds_are_no_raid():
    assert raids(*HOME, *crowd(10, "rude", score=abuse()), *crowd(100, "ok", "viewer")) == []


def test_the_target_and_those_who_defend_them_are_left_out():
    said = [
        *crowd(10, "rude", score=abuse("ann")),
        Said("ann", "rude", NOW + 20, score=abuse()),
        Said("guest", "rude", NOW + 21, score=abuse("new3")),
        Said("passer", "leave her alone, idiots", NOW + 22, score=abuse()),
        *crowd(12, "rude", "old", NOW + 30, score=abuse("new0")),
    ]
    [raid] = raids(*HOME, *said)
    assert names(10) - {"new0"} <= raid <= names(10)


@pytest.mark.parametrize(
    ("speaker", "text"),
    [
        ("guest", "they are idiots, ignore them"),
        ("guest", "don't listen to these morons"),
        ("guest", "son idiotas, ignóralos"),
        ("old0", "what a bunch of idiots"),
    ],
)
def test_whoever_is_rude_in_comforting_the_target_is_left_out(speaker, text):
    comfort = Said(speaker, text, NOW + 20, score=abuse("ann"))
    assert raids(*HOME, *crowd(10, "rude", score=abuse("ann")), comfort) == [names(10)]


def test_a_regular_who_keeps_going_for_the_target_is_part_of_it():
    again = [Said("old0", "rude", NOW + at, score=abuse("ann")) for at in (20, 30)]
    assert raids(*HOME, *crowd(10, "rude", score=abuse("ann")), *again) == [names(10) | {"old0"}]


def test_a_room_that_tells_off_a_troll_is_no_raid():
    troll = Said("troll", "rude", NOW - 5, score=abuse("old0"))
    assert raids(*HOME, troll, *crowd(12, "rude", "old", score=abuse("troll"))) == []
    assert raids(*HOME, troll, *crowd(10, "rude", score=abuse("troll"))) == []


def test_a_rude_word_minutes_ago_excuses_no_pile_on():
    earlier = Said("ann", "rude", NOW - 400, score=abuse())
    assert raids(*HOME, earlier, *crowd(8, "rude", score=abuse("ann"))) == [names(8)]


def test_whoever_warns_of_an_advert_is_not_part_of_it():
    warning = Said("guest", f"don't click this: {ADVERT}", NOW + 9)
    assert raids(*HOME, *crowd(8, ADVERT), warning, Said("old0", ADVERT, NOW + 9)) == [names(8)]


def test_latecomers_belong_to_it_and_a_later_raid_is_another():
    late, later = Said("late", ADVERT, NOW + 600), crowd(6, ADVERT, "next", NOW + 7200)
    said = [*HOME, *crowd(6, ADVERT), late, *later]
    random.Random(1).shuffle(said)
    assert raids(*said) == [names(6) | {"late"}, names(6, "next")]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text() | st.text("ab @./:(dot)哈é\u200b1"))
def test_any_text_leaves_only_a_few_clues(text):
    assert len(clues_in(text, abuse("ann"))) <= 9
