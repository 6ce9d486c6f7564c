import pytest
from django.utils.html import strip_tags

from moderation.cases.review import triage
from moderation.people import actions
from tests.support.community import signed_in, url
from tests.support.complaints import judge
from tests.support.insights import episode
from tests.support.rest import Rest

NOTE = "{}: zorblax77 is {}, and writes from zb@example.org"
SHOWN = "{}: [name] is {}, and writes from [email]"


@pytest.fixture
def case(space, moderator):
    case = episode(space, "zorblax77")
    pseudonym = case.speaker.pseudonym
    triage.add_note(moderator, case.pk, NOTE.format("Case", pseudonym))
    judge(moderator, case, note=NOTE.format("Decision", pseudonym))
    actions.add_note(moderator, case.speaker_id, NOTE.format("Speaker", pseudonym))
    return case


def test_pages_show_notes_without_handles_or_contact_details(space, moderator, case):
    client = signed_in(moderator)
    for address, kinds in {
        url(space, "case", case.pk): ("Case", "Decision"),
        url(space, "timeline", case.pk): ("Case", "Decision"),
        url(space, "speaker", case.speaker_id): ("Speaker",),
    }.items():
        page = client.get(address).text
        assert "zorblax" not in page
        for each in kinds:
            assert SHOWN.format(each, case.speaker.pseudonym) in strip_tags(page)


def test_so_does_the_api(space, case):
    rest, pseudonym = Rest(space), case.speaker.pseudonym
    detail = rest.get(f"cases/{case.pk}")
    (on_speaker,) = rest.get(f"speakers/{pseudonym}/notes")["results"]
    assert [detail["notes"][0]["text"], detail["decisions"][0]["note"], on_speaker["text"]] == [
        SHOWN.format(each, pseudonym) for each in ("Case", "Decision", "Speaker")
    ]
    assert "zorblax" not in str(rest.get(f"cases/{case.pk}/timeline"))
