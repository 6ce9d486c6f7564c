"""Cases know their languages, and go first to the moderators who read them."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from moderation.cases import links
from moderation.cases.models import Case, Event
from moderation.cases.review.queue import worklists
from moderation.cases.review.queue.worklists import Filters
from moderation.transcripts.models import Message
from tests.support.community import INSULT, Api, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge, path_of
from tests.support.policies import publish
from tests.support.samples.languages import INSULTS, TAMIL


def cases_in(space, *codes):
    texts = INSULTS | {"en": INSULT}
    say(space, *(line(code, texts[code], room=code) for code in codes))
    Case.objects.update(priority=40, urgent=False)
    return {case.languages[0]: case for case in Case.objects.all()}


def reads(actor, *codes):
    page = url(actor.space, "preferences")
    assert signed_in(actor).post(page, {"name": "Mo", "languages": codes}).status_code == 302
    actor.user.refresh_from_db()
    return actor


def offered(actor, **filters):
    """The languages of the cases that they would be given in turn."""
    given = {}
    while case := worklists.next_case(actor, Filters(**filters)):
        given[case.pk] = case.languages[0]
        Case.objects.filter(pk=case.pk).update(voters=[actor.user.pk])
    Case.objects.update(voters=[])
    return list(given.values())


def test_a_case_has_the_languages_of_its_flags_the_commonest_first(space):
    said = [INSULT, INSULTS["de"], "halt die Fresse, du dummer Idiot", "bonjour à tous les amis"]
    say(space, *(line("bully", text, at) for at, text in enumerate(said)))
    assert Case.objects.get().languages == ["de", "en"]


def test_a_complaint_gives_its_case_the_language_of_the_line_or_else_its_own(space):
    say(space, line("bully", "nos vemos luego en la torre"))
    assert Case.objects.get(pk=complain(space, language="fr").case_id).languages == ["es"]
    lost = complain(space, speaker="nobody", language="fr")
    assert Case.objects.get(pk=lost.case_id).languages == ["fr"]


def test_the_queue_filters_by_language(space, moderator):
    cases, api = cases_in(space, "en", "es", "pl"), Api(space, "admin")
    staff = signed_in(reads(moderator, "en", "pl"))
    for asked, expected in (("es", {"es"}), ("mine", {"en", "pl"}), ("", set(cases))):
        page = staff.get(url(space, "queue", language=asked), follow=True)
        assert {case.languages[0] for case in page.context["page"].rows} == expected
    listed = api.get("/api/v1/cases?language=es").json()["results"]
    assert [(each["id"], each["languages"]) for each in listed] == [(cases["es"].pk, ["es"])]
    assert api.get("/api/v1/cases?language=xx").status_code == 400
    assert ["en", "pl"] in [
        each["languages"] for each in api.get("/api/v1/staff").json()["results"]
    ]


def test_moderators_are_offered_what_they_read_and_then_what_nobody_does(space, moderator, admin):
    cases_in(space, "zh", "es", "en")
    spanish = reads(member(space, "moderator", "ines"), "es")
    assert offered(reads(moderator, "en")) == ["en", "zh"]
    assert offered(spanish) == ["es", "zh"]
    assert sorted(offered(admin)) == ["en", "es", "zh"]
    assert offered(moderator, language="es") == ["es"]
    spanish.user.memberships.all().delete()
    assert sorted(offered(moderator)) == ["en", "es", "zh"]


@pytest.mark.parametrize(
    "state",
    [
        {"urgent": True},
        {"priority": 72},
        {"due_at": timezone.now() - timedelta(hours=1)},
        {"skipped_by": [0]},
        {"status": "unsure"},
    ],
    ids=lambda state: next(iter(state)),
)
def test_no_case_waits_on_a_colleague_who_may_never_take_it(space, moderator, state):
    cases_in(space, "es")
    reads(member(space, "moderator", "ines"), "es")
    assert offered(reads(moderator, "en")) == []
    Case.objects.update(**state)
    assert offered(moderator) == ["es"]


def test_a_case_says_when_its_language_is_lightly_covered(space, admin, api):
    cases = cases_in(space, "es", "pl")
    say(space, line("ann", TAMIL, room="attic"))

    def page(code):
        return signed_in(admin).get(url(space, "case", cases[code].pk)).text

    assert "Polish is lightly covered" in page("pl")
    assert "lightly covered" not in page("es")
    status = api.get("/api/v1/status").json()
    assert (status["messages"], status["lightly_covered"], status["unsupported"]) == (3, 1, 1)
    unread = url(space, "message", Message.objects.get(language="und").pk)
    assert "does not know this language" in signed_in(admin).get(unread).text
    tried = signed_in(admin).post(url(space, "try-sentence"), {"sentence": INSULTS["pl"]})
    assert "Polish is lightly covered" in tried.text
    publish(admin, {"languages/": ["en"]})
    assert "Spanish is lightly covered" in page("es")


@pytest.mark.parametrize(
    ("said", "declared", "code", "reason"),
    [
        ([INSULTS["de"]], None, "de", "Andere zu beleidigen"),
        ([INSULT], "pt-BR", "pt", "Insultar outra pessoa"),
        (["see you all at the tower later"] * 2 + [INSULTS["es"]], None, "en", "Insulting another"),
        ([INSULTS["pl"]], None, "en", "Insulting another"),
    ],
)
def test_a_statement_is_in_the_speakers_language(space, moderator, said, declared, code, reason):
    configure(space, undo_seconds=0)
    say(space, *(line("bully", text, at, language=declared) for at, text in enumerate(said)))
    sanction = judge(moderator, Case.objects.get()).sanction
    told = Event.objects.get(topic="sanction.applied").data
    assert (told["language"], told["reason"][: len(reason)]) == (code, reason)
    path = path_of(links.statement_url(space, sanction))
    assert reason in Client().get(path).text
    assert Client().get(path, headers={"Accept-Language": "fr"})["Content-Language"] == "fr"
    assert Client().get(f"{path}?lang=en")["Content-Language"] == "en"


def test_an_offer_of_support_is_too(space, moderator):
    say(space, line("ana", "quiero suicidarme, ya no puedo más con mi vida"))
    judge(moderator, Case.objects.get(concern=True))
    told = Event.objects.get(topic="support.offered").data
    assert (told["language"], told["support_url"][-8:]) == ("es", "?lang=es")
