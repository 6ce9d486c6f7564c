import pytest

from moderation.transcripts import directory, display
from moderation.transcripts.ingest import ingest
from moderation.transcripts.mentions import Passage
from moderation.transcripts.models import Handle, Message, Room, Speaker
from tests.support.community import line


def pseudonym(space, platform_id):
    return Speaker.objects.get(digest=space.key.digest("speaker", platform_id)).pseudonym


def stored(space, text, **more):
    ingest(space, [line("writer", text, at=60, **more)])
    return Message.objects.latest("pk").text


def shown(space, message):
    return display.replace_again(space, [display.passage_of(message)])[0].text


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("MossWitch | they/them", "is mosswitch on? they said so", "is {} on? they said so"),
        ("MossWitch | they/them", "ask Moss Witch", "ask {}"),
        ("[KNG] Vortyx", "vortyx or [KNG] Vortyx", "{0} or {0}"),
        ("TSM | Vortyx", "TSM lost, Vortyx", "TSM lost, {}"),
        ("Glimmerfox#1093", "i like glimmerfox, @Glimmerfox#1093", "i like {0}, @{0}"),
        ("xX_Krakenz9_Xx", "krakenz9 or krakenz", "{0} or {0}"),
        ("Sarah Connor", "Sarah is in hospital", "{} is in hospital"),
        ("Inés Muñoz", "Ines Munoz did it", "{} did it"),
        ("Shadow", "Shadow you are an idiot", "{} you are an idiot"),
        ("Dark Knight", "it was Dark Knight on a dark night", "it was {} on a dark night"),
        ("Mark", "Mark got arrested on Friday", "{} got arrested on Friday"),
        ("Mark", "Mark the spot, and mark it well", "Mark the spot, and mark it well"),
        ("Falcon", "that falcon flew over the bridge", "that falcon flew over the bridge"),
        ("Kingfisher", "a kingfisher took it, Kingfisher", "a kingfisher took it, {}"),
        ("Will", "Will you ask Will? i will", "Will you ask {}? i will"),
        ("Quill_Newt", "_Quill\\_Newt_ and quillnewt", "_{0}_ and {0}"),
        ("Наташа Орлова", "скажи Наташе", "скажи {}"),
        ("王小明", "我讨厌小明啊", "我讨厌{}啊"),
        ("idiot", "idiot, you are an idiot", "idiot, you are an idiot"),
    ],
)
def test_a_name_is_hidden_as_people_type_it(space, name, text, expected):
    ingest(space, [line("u1", "hi", speaker_name=name)])
    assert stored(space, text) == expected.format(pseudonym(space, "u1"))


def test_in_another_room_only_everyday_words_stay(space):
    names = ["Falcon", "Sarah Connor", "[KNG] Vortyx"]
    ingest(space, [line(name, "hi") for name in names])
    text = stored(space, "Falcon is fast. Sarah is ill. vortyx left", room="other")
    sarah, vortyx = (pseudonym(space, name) for name in names[1:])
    assert text == f"Falcon is fast. {sarah} is ill. {vortyx} left"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("Vortyx", "the vortyx stream", "the {} stream"),
        ("[KNG] Vortyx", "the vortyx stream, i like vortyx", "the {0} stream, i like {0}"),
        ("Orlaith_22", "that orlaith girl", "that {} girl"),
        ("[KNG] Kingfisher", "I saw Kingfisher there", "I saw {} there"),
        ("Encrypt", "can i encrypt my disk", "can i encrypt my disk"),
        ("Radeon", "the radeon driver", "the radeon driver"),
        ("xorg_fan", "restart xorg", "restart xorg"),
    ],
)
def test_where_its_bearer_is_absent_a_made_up_word_is_still_a_name(space, name, text, expected):
    ingest(space, [line("u1", "hi", speaker_name=name)])
    assert stored(space, text, room="other") == expected.format(pseudonym(space, "u1"))


def test_someone_in_earshot_is_present_and_someone_long_gone_is_not(space):
    ingest(space, [line("Falcon", "hi", at=-3 * 86_400)])
    assert stored(space, "Falcon is fast") == "Falcon is fast"
    heard = stored(space, "Falcon is fast", nearby=("Falcon",))
    assert heard == f"{pseudonym(space, 'Falcon')} is fast"


@pytest.mark.parametrize("size", [1, 2, 9])
def test_namesakes_resolve_to_the_one_who_is_present(space, size):
    records = [
        line("first", "hi", 0, "north", speaker_name="Alex"),
        line("second", "hi", 1, "south", speaker_name="Alex"),
        *(line("writer", "@Alex", 2, room) for room in ("south", "north", "east")),
        line("first", "hi", 3, "south"),
        line("writer", "@Alex", 4, "south"),
        line("writer", "@Alex", 5, "south", to="second"),
        line("second", "@Alex", 6, "south"),
    ]
    for start in range(0, len(records), size):
        ingest(space, records[start : start + size])
    first, second = (f"@{pseudonym(space, each)}" for each in ("first", "second"))
    texts = [each.text for each in Message.objects.order_by("pk") if each.text != "hi"]
    assert texts == [second, first, "@someone", "@someone", second, first]


def test_a_mention_joins_whoever_turns_out_to_bear_the_name(space):
    ingest(space, [line("writer", "@MossWitch @Vortyx", nearby=("u2",))])
    ingest(space, [line("u1", "hi", speaker_name="MossWitch | they/them")])
    ingest(space, [line("u2", "hi", speaker_name="[KNG] Vortyx")])
    expected = f"@{pseudonym(space, 'u1')} @{pseudonym(space, 'u2')}"
    assert shown(space, Message.objects.earliest("pk")) == expected
    assert stored(space, "@MossWitch @Vortyx") == expected


def test_a_name_that_is_learned_later_is_hidden_on_display(space):
    ingest(space, [line("writer", "Orlaith, Shadow is here", to="u1")])
    ingest(space, [line("u1", "hi", 5, speaker_name="Orlaith_22"), line("Shadow", "hi", 9)])
    first = Message.objects.earliest("pk")
    assert first.text == "Orlaith, Shadow is here"
    assert shown(space, first) == f"{pseudonym(space, 'u1')}, {pseudonym(space, 'Shadow')} is here"


def test_a_stand_in_is_not_replaced_again(space):
    ingest(space, [line("Vortyx", "hi"), line("writer", "@Vortyx: ann@example.org")])
    message = Message.objects.latest("pk")
    names = [*pseudonym(space, "Vortyx").split("-"), "email"]
    ingest(space, [line(f"u{n}", "hi", speaker_name=name) for n, name in enumerate(names)])
    assert shown(space, message) == message.text


def test_a_room_is_shown_without_the_handles_in_its_name(space):
    rooms = {"dm:Orlaith_22:Krakenz9": "Krakenz9", "dm-shadow-orlaith_22": "Shadow"}
    rooms |= {"general": "General", "shadow-realm": "Orlaith_22"}
    ingest(space, [line(who, "hi", room=room) for room, who in rooms.items()])
    display.name_rooms(space, listed := list(Room.objects.all()))
    orlaith, krakenz, shadow = (pseudonym(space, x) for x in ("Orlaith_22", "Krakenz9", "Shadow"))
    expected = {f"dm:{orlaith}:{krakenz}", f"dm-{shadow}-{orlaith}", "general", "shadow-realm"}
    assert {room.shown_name for room in listed} == expected


def test_names_from_an_earlier_release_are_indexed_again(space):
    ingest(space, [line("u1", "hi", speaker_name="Inés Muñoz")])
    Handle.objects.exclude(digest=space.key.digest("handle", "u1")).delete()
    Handle.objects.update(partial=None)
    assert [directory.index_earlier_names() for _ in range(2)] == [True, False]
    assert stored(space, "Ines left") == f"{pseudonym(space, 'u1')} left"


def talk(space, wording, times):
    for number in range(times):
        stored(space, f"{wording} {number}", room="other")


def test_a_nickname_that_everyone_uses_of_a_thing_becomes_an_everyday_word(space):
    ingest(space, [line("u1", "hi", speaker_name="Kiwix")])
    name = pseudonym(space, "u1")
    assert stored(space, "try kiwix first", room="other") == f"try {name} first"
    talk(space, "install kiwix on laptop", 6)
    for room in ("lobby", "other"):
        assert stored(space, "try kiwix first", room=room) == "try kiwix first"
    assert shown(space, Message.objects.latest("pk")) == "try kiwix first"
    talk(space, "install kiwix on desktop", 30)
    assert stored(space, "kiwix is slow", room="other") == "kiwix is slow"
    assert stored(space, "kiwix: thanks") == f"{name}: thanks"
    assert stored(space, "ask @kiwix", room="other") == f"ask @{name}"

    talk(space, "ask kiwix about ferry", 15)
    assert stored(space, "try kiwix first", room="other") == f"try {name} first"


@pytest.mark.parametrize(
    "gossip", ["i saw the vortyx stream", "we met in vortyx's room", "i hate vortyx so much"]
)
def test_gossip_about_someone_who_is_away_does_not_uncover_their_name(space, gossip):
    ingest(space, [line("Vortyx", "hi")])
    talk(space, gossip, 10)
    assert "vortyx" not in stored(space, "i like vortyx", room="other")


def test_reading_a_line_counts_no_use(space):
    ingest(space, [line("writer", "install kiwix"), line("Kiwix", "hi", 5)])
    before = list(Handle.objects.order_by("pk").values_list("thing_uses"))
    display.replace_again(space, [Passage("install kiwix")])
    assert list(Handle.objects.order_by("pk").values_list("thing_uses")) == before
