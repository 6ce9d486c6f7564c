"""Labels that a community already has."""

import pytest
from django.core.management import call_command

from moderation.cases.models import Case
from moderation.cases.review.manual_cases import record_miss
from moderation.common.errors import Refused
from moderation.imports import actions as imports
from moderation.policy import queries as policies
from moderation.policy.own_categories.actions import add_category
from moderation.privacy.expiry import expire_everything
from moderation.transcripts.models import Message, Speaker
from moderation.tuning import labels, queries
from moderation.tuning.measures import Record
from moderation.tuning.models import Label
from scoring import OwnCategory
from tests.support.community import Api, line, say, signed_in, url, work
from tests.support.imports import bring, upload
from tests.support.privacy import erase, later

FILE = """speaker,text,Label
ann,what a glorp,1
bob,good game Wrenna_5,No
Wrenna_5,see you,
cat,nice shot,maybe
"""
KEPT = {"what a glorp": True, "good game @user": False}


def held():
    return {each.content["text"].strip(): each.abusive for each in Label.objects.all()}


def test_the_page_offers_to_keep_a_label_column(admin):
    client, draft = signed_in(admin), upload(admin, FILE)
    address = url(admin.space, "import", draft.pk)
    page = client.get(address).text
    assert "says yes to 1 line and no to 1. Another 1 says neither" in page
    client.post(address, {"go": "", "labels": "on"})
    draft.refresh_from_db()
    assert draft.options == {"labels": True}


def test_a_column_that_is_not_kept_is_reported_and_can_be_kept_later(admin):
    assert "was not kept" in bring(admin, FILE).report["notes"][-1]
    assert held() == {}
    again = bring(admin, FILE, labels=True)
    assert (again.duplicates, held()) == (4, KEPT)
    assert again.report["notes"][-2] == "Labels were kept: 1 yes and 1 no."
    assert again.report["notes"][-1].startswith("Rows whose label was left out: 1.")
    imports.delete(admin, again.pk)
    assert held() == {}


@pytest.mark.parametrize(
    ("yes", "no"), [("VERDADEIRO", "FALSO"), ("VERO", "FALSO"), ("ИСТИНА", "ЛОЖЬ"), ("Sí", "No")]
)
def test_a_spreadsheet_may_write_them_in_its_own_language(admin, yes, no):
    bring(admin, FILE.replace(",1", f",{yes}").replace(",No", f",{no}"), labels=True)
    assert held() == KEPT


def test_the_command_keeps_them(admin, tmp_path):
    (file := tmp_path / "chat.csv").write_text(FILE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("celery.app.control.Control.ping", lambda *args, **more: [])
        call_command("import", str(file), "--space", admin.space.name, "--labels")
    assert held() == KEPT


def test_they_are_learned_from_and_not_measured_by(admin):
    add_category(admin, OwnCategory("spam", "Spam"))
    bring(admin, FILE, labels=True)
    bring(admin, FILE.replace(",1", ",0"), labels=True, label_category="spam")
    work(admin.space)
    categories = policies.live(admin.space).policy.categories
    general = labels.about_abuse(labels.latest(admin.space), categories)
    assert sorted(each.abusive for each in general) == [False, True]
    assert (queries.verdicts(admin, ""), queries.verdicts(admin, "spam")) == ((1, 1), (0, 2))
    assert Record(admin.space).period().precision is None
    with pytest.raises(Refused, match="no category of its own"):
        bring(admin, FILE, labels=True, label_category="insult")


def test_they_outlast_their_messages_and_expire_as_other_labels_do(admin):
    bring(admin, FILE, labels=True)
    work(admin.space)
    with later(31):
        expire_everything()
        assert (Message.objects.count(), held()) == (0, KEPT)
    with later(191):
        assert not labels.readable(admin.space).exists()
        expire_everything()
        assert held() == {}


def test_a_line_of_a_child_safety_case_keeps_no_label(admin):
    bring(admin, FILE, labels=True)
    work(admin.space)
    record_miss(admin, Message.objects.earliest("pk").pk, "child_safety", 0, 4)
    labels.sync(admin.space)
    assert held() == {"good game @user": False}


def test_a_batch_by_the_api_and_its_erasure(admin):
    say(admin.space, line("ann", "what a glorp", id="m1"), line("ann", "total glorp", 9))
    api, rows = (
        Api(admin.space, "moderator"),
        [
            {"id": "m1", "label": True},
            {"id": "unknown", "label": True},
            {"text": "total glorp", "label": 1},
            {"text": "such a glorp", "speaker": "ann", "label": True},
            {"text": "mail me at kit@example.org", "label": False},
        ],
    )
    for _ in range(2):
        reply = api.post("/api/v1/labels", {"labels": rows})
        assert (reply.json(), Label.objects.count()) == ({"accepted": 4, "left_out": [1]}, 4)
    assert not Case.objects.exists()
    erase(admin.space, Speaker.objects.get())
    assert held() == {"mail me at [email]": False}
    assert api.post("/api/v1/labels", {"labels": [rows[0], rows[3]]}).json()["left_out"] == [0, 1]


@pytest.mark.parametrize(
    "body",
    [
        {"labels": [{"label": True}]},
        {"labels": [{"text": "a", "label": "maybe"}]},
        {"labels": [{"text": "a", "label": True}], "category": "unknown"},
        {"labels": [{"text": "a", "label": True}] * 1001},
    ],
)
def test_a_bad_batch_is_refused_whole(admin, body):
    assert Api(admin.space, "admin").post("/api/v1/labels", body).status_code == 400
    assert held() == {}
