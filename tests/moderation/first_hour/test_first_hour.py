from collections import Counter

import pytest

from moderation.accounts.models import Space
from moderation.cases.models import Case
from moderation.first_hour import practice
from moderation.integrations.models import Channel, Webhook
from moderation.policy import changes
from tests.support.community import Api, line, member, say, signed_in, url
from tests.support.privacy import later
from tests.support.teaching import teach
from tests.support.tuning import change


def test_each_step_ticks_itself(admin):
    space, api, ticked = admin.space, Api(admin.space, "admin"), []
    platform = Api(space)
    deeds = {
        "chat": lambda: say(space, line("ann", "good game")),
        "standard": lambda: change(admin, changes.set_threshold("insult", 0.8)),
        "teach": lambda: teach(admin, "", lambda text: False),
        "team": lambda: member(space, "moderator"),
        "enforcement": lambda: platform.get("/api/v1/events"),
    }

    def done():
        return [x["name"] for x in api.get("/api/v1/checklist").json()["results"] if x["done"]]

    for name, deed in deeds.items():
        assert done() == ticked
        assert "Connect enforcement" in signed_in(admin).get(url(space, "queue")).text
        deed()
        ticked.append(name)
    assert done() == ticked
    assert "Connect enforcement" not in signed_in(admin).get(url(space, "queue")).text

    space.api_keys.filter(scope="platform").update(revoked_at=space.created_at)
    webhook = Webhook.objects.create(space=space, key=space.key, channel=Channel.SLACK)
    assert "enforcement" not in done()
    Webhook.objects.filter(pk=webhook.pk).update(channel=Channel.PLATFORM)
    assert "enforcement" in done()


def test_a_space_that_is_long_in_use_is_not_shown_the_checklist(admin, moderator):
    assert "Bring in chat" not in signed_in(moderator).get(url(admin.space, "queue")).text
    with later(15):
        assert "Bring in chat" in signed_in(admin).get(url(admin.space, "queue")).text
        say(Space.objects.get(), line("ann", "good game"))
        assert "Bring in chat" not in signed_in(admin).get(url(admin.space, "queue")).text


def test_practice_explains_each_answer_and_needs_no_case(moderator):
    client, cases = signed_in(moderator), practice.cases()

    def page(**query):
        return client.get(url(moderator.space, "practice", **query))

    assert Counter(each.verdict for each in cases) == {"confirm": 6, "reject": 6}
    assert all(any(said.flagged for said in each.lines) for each in cases)
    assert cases[0].explanation not in page().text
    assert cases[0].explanation in page(answers="r", explain="").text
    assert "You answered otherwise" in page(answers="r", explain="").text
    assert "You matched 6 of 12" in page(answers="c" * 12).text
    assert not Case.objects.exists()
    listed = Api(moderator.space, "moderator").get("/api/v1/practice-cases").json()["results"]
    assert [each["explanation"] for each in listed] == [each.explanation for each in cases]


@pytest.mark.parametrize("answers", ["x", "c" * 13])
def test_answers_that_no_sitting_gives_are_refused(moderator, answers):
    address = url(moderator.space, "practice", answers=answers)
    assert signed_in(moderator).get(address).status_code == 400
