import uuid

from django.forms.models import model_to_dict
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from moderation.cases.models import Flag
from moderation.common.db.bulk import insert, update
from moderation.transcripts.models import Message, Room
from moderation.vault.keys import today
from tests.support.community import INSULT, line, say


@settings(derandomize=True, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck))
@given(names=st.lists(st.text(), max_size=4))
def test_what_is_inserted_reads_back(space, names):
    rooms = insert(
        Room(space=space, key=space.key, digest=uuid.uuid4(), name=name, last_seen=today())
        for name in names
    )
    stored = Room.objects.filter(digest__in=[room.digest for room in rooms]).order_by("pk")
    assert [(room.pk, room.name) for room in stored] == [(room.pk, room.name) for room in rooms]


def test_arrays_json_and_the_separators_of_copy_survive(space):
    say(space, line("a", INSULT))
    flag, awkward = Flag.objects.get(), '\t\n\\N",{'
    flag.reseal(flag.key, pk=None, fingerprint=uuid.uuid4(), categories=[awkward, ""])
    flag.scores = {awkward: 1}
    insert([flag])
    assert model_to_dict(Flag.objects.get(pk=flag.pk)) == model_to_dict(flag)


def test_an_update_writes_the_named_columns_of_those_rows_alone(space):
    say(space, line("a", "hi"), line("b", "hi"), line("c", "hi"))
    first, second, third = Message.objects.order_by("pk")
    values = first.strength, first.addressees, first.reading = (
        0.1 + 0.2,
        [-(2**63), 7],
        {"a": "\\\0é"},
    )
    first.protest = second.protest = True
    update([first, third], ["strength", "addressees", "reading"])
    update([], ["strength"])
    rows = Message.objects.order_by("pk")
    stored = [(each.strength, each.addressees, each.reading, each.protest) for each in rows]
    assert stored == [(*values, False), *[(None, None, {}, False)] * 2]
