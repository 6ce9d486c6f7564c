"""A reveal shows only the person who was asked for, and the log names each person shown."""

import pytest

from moderation.accounts.models import AuditEntry
from moderation.cases.evidence import case_files, reveals
from moderation.cases.models import Case
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Message
from tests.support.community import INSULT, line, say


@pytest.fixture
def case(space):
    say(
        space,
        line("u-1", "good evening", speaker_name="Quillifer"),
        line("u-3", "hello", room="elsewhere", speaker_name="Vandermolt"),
    )
    text = f"@Quillifer {INSULT}, and so is Vandermolt. I am Grumbold, at grum@example.org"
    say(space, line("u-2", text, at=5, speaker_name="Grumbold"))
    return Case.objects.get()


def test_the_people_whom_a_speaker_named_keep_their_pseudonyms(case, admin):
    name, message = case.speaker.pseudonym, Message.objects.get(speaker=case.speaker)
    for revealed in (
        reveals.reveal_in_case(admin, case.pk, name, "A court order"),
        reveals.reveal_message(admin, message.pk, "A court order"),
    ):
        assert revealed.replaced == [[name, "Grumbold"], ["[email]", "grum@example.org"]]


@pytest.mark.parametrize(("everyone", "shown"), [(False, ["u-2"]), (True, ["u-1", "u-2", "u-3"])])
def test_the_log_names_each_person_whom_a_case_file_shows(case, space, admin, everyone, shown):
    case_files.prepare(admin, case.pk, "A court order", names_others=everyone)
    names = sorted(by_id(space, each).pseudonym for each in shown)
    assert AuditEntry.objects.get(action="case.file").summary.endswith(f"names {', '.join(names)}")
