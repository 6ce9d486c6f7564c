"""The demo's complaints, its appeal, and the settings that go with them."""

from dataclasses import replace
from datetime import timedelta

from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.complaints import answers, intake, placement
from moderation.cases.complaints.intake import Filing
from moderation.cases.models import Sanction
from moderation.cases.review import procedure, triage
from moderation.cases.sanctions import appeals

_GUIDELINES = """\
Confirm what is aimed at a person and is unwanted: insults, threats, sexual pressure, hate, \
blackmail, and sharing where someone lives.

Reject swearing at the game, talk of killing in the game, people running themselves down, and \
people quoting what was said to them.

Friends may be rude to each other. Once one of them asks for it to stop, it is no longer banter.

If you cannot tell how it felt to the person addressed, choose Unsure."""

# Reporter, speaker, hours ago, category and text.
_FROM_THE_GAME = [
    (
        "pipwick",
        "Dravenko",
        26,
        "insult",
        "Every raid he picks on me. I asked him to stop and he got worse.",
    ),
    (
        "tamsin_rook",
        "Dravenko",
        26,
        "insult",
        "Dravenko drove pipwick out of the group again tonight.",
    ),
    (
        "Hollis_P",
        "Corvin_X",
        7,
        "blackmail",
        "He is my ex and he does have the photos. Please be quick.",
    ),
    ("zed_harrow", "Vantablack_Jo", 15, "", "Said they would destroy us all. Is that allowed?"),
]


def add(space: Space, admin: Actor, colleague: Actor) -> None:
    """Call it once the scenes are scored and the colleague has decided theirs."""
    procedure.set_procedure(
        admin,
        guidelines=_GUIDELINES,
        help_en="Call your local emergency number. To talk to someone, see findahelpline.com.",
        help_fr="Appelez le 112. En France, le 3114 répond jour et nuit aux personnes en détresse.",
    )
    now = timezone.now()
    for reporter, speaker, hours, category, text in _FROM_THE_GAME:
        said = Filing(who=speaker, exact=True, reporter=reporter, category=category, text=text)
        intake.file_for_user(admin, replace(said, time=now - timedelta(hours=hours)))

    lately = Filing(who="", text="", time=now, within=timedelta(hours=26))
    text = "He asked a friend of mine for pictures at karaoke, and went on after she said no."
    found = intake.file_in_public(
        space, replace(lately, who="rexx_9", where="tavern", text=text, address="192.0.2.10")
    )
    text = "Someone with a red sail keeps ramming my boat and whispering things at me."
    lost = intake.file_in_public(
        space, replace(lately, who="red sail guy", text=text, address="192.0.2.11")
    )
    for complaint in (found, lost):
        placement.locate(complaint.pk)
    triage.ask_reporter(
        colleague, lost.pk, "Do you remember any part of their name, or where it was?"
    )
    answers.add(lost.pk, "Near the east pier, I think. The name had a 9 in it.")

    theirs = Sanction.objects.filter(
        case__space=space, decision__user=colleague.user, reversed_at=None
    )
    if sanction := theirs.order_by("case__started_at").last():
        appeals.appeal(
            sanction, "I was joking, and we talk like that all the time. Please look again."
        )
