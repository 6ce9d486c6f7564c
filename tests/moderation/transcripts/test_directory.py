from datetime import timedelta

from django.utils import timezone

from moderation.transcripts import directory
from moderation.transcripts.models import Speaker
from moderation.vault.keys import today


def test_those_seen_today_earlier_and_never_are_found_together(space, time_machine):
    before = directory.speakers(space, {"regular": (), "returning": (), "gone": ()})
    time_machine.move_to(timezone.now() + timedelta(3))
    directory.speakers(space, {"regular": ()})
    found = directory.speakers(space, {"regular": (), "returning": (), "new": ()})
    assert [found[id_] for id_ in ("regular", "returning")] == [*before.values()][:2]
    assert {each.last_seen for each in found.values()} == {today()}
    assert {*Speaker.objects.filter(last_seen=today())} == {*found.values()}
    assert Speaker.objects.count() == 4


def test_an_id_and_a_name_given_later_are_both_handles(space):
    (speaker,) = directory.speakers(space, {"zorblax": ()}).values()
    directory.speakers(space, {"zorblax": ["Quillon"]})
    index = directory.HandleIndex(space, ["zorblax", "quillon"])
    assert index.bearers(("zorblax",)) == index.bearers(("quillon",)) == [speaker.pk]
