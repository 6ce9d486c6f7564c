"""An admin finds a person for export or erasure by the name that they know them by."""

from moderation.accounts.models import AuditEntry
from moderation.privacy.models import Erasure
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Message
from tests.support.community import line, say, signed_in, url
from tests.support.rest import Rest


def test_the_page_lists_who_goes_by_a_name_and_acts_only_on_the_one_chosen(space, admin):
    say(space, *(line(f"u-{n}", f"I am {n}", speaker_name="Zedrik") for n in (1, 2)))
    client, page = signed_in(admin), url(space, "requests")
    form = {"kind": "id", "name": " zedrik ", "reason": "Ticket 4"}
    found = client.post(page, form | {"erase": "", "confirmed": ""}).context["speakers"]
    assert set(found) == {by_id(space, "u-1"), by_id(space, "u-2")}
    assert not Erasure.objects.exists()
    assert AuditEntry.objects.filter(action="reveal.search").count() == 1
    assert "that id or name" in client.post(page, form | {"name": "Nobody", "export": ""}).text
    assert "Nobody with that id" in client.post(page, form | {"as_id": ""}).text

    chosen = form | {"kind": "pseudonym", "name": by_id(space, "u-2").pseudonym}
    assert client.post(page, chosen | {"export": ""}).json()["speaker"] == "u-2"
    client.post(page, chosen | {"confirmed": ""})
    assert Message.objects.get().text == "I am 1"


def test_an_admins_key_can_too_and_a_platforms_cannot(space, api):
    say(space, line("u-1", "hello", speaker_name="Zedrik"))
    rest = Rest(space)
    found = rest.post("speakers/lookup", {"handle": "Zedrik", "reason": "Ticket 4"}, 200)
    who = {"pseudonym": found["speakers"][0]}
    assert api.post("/api/v1/erasures", who).status_code == 403
    assert api.post("/api/v1/exports", who).status_code == 403
    assert rest.invalid("POST", "erasures", who | {"speaker": "u-1"}) == ["speaker"]
    assert rest.post("erasures", who, 200)["status"] == "done"
    assert rest.invalid("POST", "erasures", who) == ["pseudonym"]
    assert not Message.objects.exists()
