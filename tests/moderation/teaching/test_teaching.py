from dataclasses import replace
from unittest.mock import patch

import pytest

from moderation.cases.models import Case, Sanction
from moderation.cases.review.manual_cases import record_miss
from moderation.common.errors import Refused
from moderation.policy import actions as policy
from moderation.policy import queries as policies
from moderation.policy.models import Draft, LearnedModel, PolicyVersion
from moderation.policy.own_categories.actions import add_category, change_category
from moderation.privacy.expiry import expire_everything
from moderation.teaching import actions, pools, queries
from moderation.teaching.models import Answer, Round, StoredPool
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.tuning import labels, tasks
from moderation.tuning.actions import draft_from_labels, import_labels
from moderation.tuning.measures import Record
from moderation.tuning.models import Label
from moderation.tuning.sources import taught_lines
from scoring import OwnCategory
from scoring.learning.active.pool import Pool
from tests.support.community import INSULT, Api, line, say, signed_in, url, work
from tests.support.privacy import erase, later
from tests.support.samples import labelled
from tests.support.teaching import OFFERS, SMALL_TALK, teach, work_on
from tests.support.tuning import decided, episodes, run_jobs

RULE = OwnCategory("selling", "Selling", "Do not sell accounts.")
NEW_OFFER = "selling my stacked account, paypal"


@pytest.fixture
def chat(admin):
    add_category(admin, RULE)
    episodes(admin.space, [*OFFERS, *SMALL_TALK])


@pytest.fixture
def published(admin, chat):
    round_, _ = teach(admin, RULE.name, OFFERS.__contains__)
    actions.finish(admin, round_.pk)
    policy.publish_draft(admin, str(policies.draft(admin).token))


def learned_from(space):
    return {each.text for each in policies.live(space).policy.own_categories[0].lines}


def test_a_round_asks_about_each_line_once_and_estimates_as_it_goes(admin, chat):
    round_, asked = teach(admin, RULE.name, OFFERS.__contains__)
    assert sorted(each.line.text for each in asked) == sorted([*OFFERS, *SMALL_TALK])
    assert round_.counts == {"yes": len(OFFERS), "no": len(SMALL_TALK), "skip": 0}
    first, *_, last = round_.estimates
    assert first["answers"] < last["answers"] == len(asked)
    assert last["after"]["recall"]["value"] > last["before"]["recall"]["value"]
    assert not Case.objects.exists()
    assert not Sanction.objects.exists()


def test_a_category_flags_what_it_was_taught_once_that_is_published(admin, published):
    [case] = episodes(admin.space, [NEW_OFFER, "see you at the lighthouse"])
    assert case.categories == [RULE.name]
    assert not Round.objects.exists()
    assert not StoredPool.objects.exists()
    change_category(admin, RULE.name, severity=50)
    assert policies.draft(admin).policy.own_categories[0].taught


def test_no_line_of_chat_is_copied_into_the_policy(admin, published):
    kept = str([each.document for each in PolicyVersion.objects.all()] + [*Draft.objects.all()])
    assert learned_from(admin.space) == {*OFFERS, *SMALL_TALK}
    assert not any(text in kept for text in OFFERS)
    with later(191):
        expire_everything()
        assert learned_from(admin.space) == set()
        assert not Label.objects.exists()
        assert not LearnedModel.objects.exists()


def test_erasure_takes_out_one_speaker_s_line_and_the_rest_are_learned_again(admin, published):
    erase(admin.space, next(x for x in Message.objects.all() if x.text == OFFERS[0]).speaker)
    assert learned_from(admin.space) == set()
    taught_lines.restore(admin.space)
    assert learned_from(admin.space) == {*OFFERS[1:], *SMALL_TALK}


def test_taught_lines_go_with_their_labels_however_late_they_were_drafted(admin, chat):
    teach(admin, RULE.name, OFFERS.__contains__)
    with later(100):
        import_labels(admin, [{"text": NEW_OFFER, "label": True}], RULE.name)
        draft_from_labels(admin, RULE.name)
        policy.publish_draft(admin, str(policies.draft(admin).token))
        expire_everything()
        assert learned_from(admin.space) == {*OFFERS, *SMALL_TALK, NEW_OFFER}
    with later(191):
        expire_everything()
        assert not LearnedModel.objects.exists()
        taught_lines.restore(admin.space)
        assert learned_from(admin.space) == {NEW_OFFER}
    with later(291):
        expire_everything()
        assert not LearnedModel.objects.exists()


def test_a_taught_line_goes_when_its_label_is_deleted(admin, published):
    next(x for x in Label.objects.all() if x.content["text"] == OFFERS[0]).delete()
    tasks.maintain(admin.space.pk)
    assert learned_from(admin.space) == {*OFFERS[1:], *SMALL_TALK}
    assert LearnedModel.objects.count() == 1


def test_a_waiting_draft_keeps_the_teaching_that_was_restored_meanwhile(admin, published):
    change_category(admin, RULE.name, severity=50)
    erase(admin.space, next(x for x in Message.objects.all() if x.text == OFFERS[0]).speaker)
    taught_lines.restore(admin.space)
    version = policy.publish_draft(admin, str(policies.draft(admin).token))
    assert RULE.name in version.summary
    assert learned_from(admin.space) == {*OFFERS[1:], *SMALL_TALK}


def test_learning_that_lacks_labels_points_to_teaching(admin):
    decided(admin, "confirm", [INSULT])
    client, address = signed_in(admin), url(admin.space, "model")
    client.post(address)
    assert "Too few labels" in run_jobs().error
    assert "a round of teaching" in client.get(address).text


def test_a_pool_that_was_being_read_during_an_erasure_is_not_kept(admin, chat):
    round_, read = actions.start(admin, ""), Pool.read
    speaker = next(x for x in Message.objects.all() if x.text == OFFERS[0]).speaker

    def erasing(*args):
        erase(admin.space, speaker)
        return read(*args)

    with patch.object(Pool, "read", erasing):
        pools.read(round_.pk)
    assert not StoredPool.objects.exists()
    work_on(round_.pk)
    assert OFFERS[0] not in Pool.from_bytes(StoredPool.objects.get().data).texts


def test_taught_lines_are_no_part_of_precision_and_recall(admin):
    decided(admin, "confirm", [INSULT])
    episodes(admin.space, [f"{INSULT} again", *SMALL_TALK[:3]])
    labels.sync(admin.space)
    before = Record(admin.space).period()
    teach(admin, "", lambda text: False)
    assert Label.objects.count() == 6
    assert Record(admin.space).period() == before
    general = labels.about_abuse(
        labels.latest(admin.space), policies.live(admin.space).policy.categories
    )
    assert [each.abusive for each in general if each.content["text"] == INSULT] == [True]


def test_a_child_safety_case_is_never_shown_even_if_it_opens_mid_round(admin):
    secret = ["which school do you go to", "the one by the park"]
    say(admin.space, line("adult", secret[0], room="dm"), line("child", secret[1], 5, room="dm"))
    episodes(admin.space, SMALL_TALK[:2])
    round_ = work_on(actions.start(admin, "").pk)
    first = Message.objects.earliest("pk")
    assert first.pk in round_.upcoming
    record_miss(admin, first.pk, "child_safety", 0, 5)
    with pytest.raises(Refused, match="no longer"):
        actions.answer(admin, round_.pk, first.pk, Answer.YES)
    _, asked = teach(admin, "", lambda text: False)
    assert {each.text for question in asked for each in question.context} == {*SMALL_TALK[:2]}


def test_answers_do_not_wait_for_a_worker_and_can_be_taken_back(admin, chat):
    api = Api(admin.space, "admin")
    started = api.post("/api/v1/teaching", {"category": RULE.name}).json()
    assert (started["busy"], started["question"]) == (True, None)
    path = f"/api/v1/teaching/{work_on(started['id']).pk}"
    asked = [api.get(path).json()["question"]]
    for given in ("yes", "skip", "no"):
        reply = api.post(f"{path}/answers", {"message": asked[-1]["message"], "answer": given})
        asked.append(reply.json()["question"])
    assert len({each["message"] for each in asked}) == 4
    assert Label.objects.count() == 2
    undone = api.post(f"{path}/undo").json()
    assert (undone["question"], undone["counts"]) == (asked[2], {"yes": 1, "no": 0, "skip": 1})
    assert Label.objects.get().abusive
    assert api.post(f"{path}/answers", {"message": 10**9, "answer": "no"}).status_code == 409
    assert api.post(f"{path}/finish").json()["token"] == str(policies.draft(admin).token)
    assert api.get(path).status_code == 404
    assert api.post("/api/v1/teaching", {"category": "insult"}).status_code == 400


def test_abuse_in_general_ends_in_a_draft_with_a_model(admin):
    texts = {each.message.text: each.label for each in labelled.chat(150)}
    episodes(admin.space, texts)
    round_, _ = teach(admin, "", texts.get, most=3)
    with pytest.raises(Refused, match="Learning takes 30 labels"):
        actions.finish(admin, round_.pk)
    round_, _ = teach(admin, "", texts.get, most=50)
    job = actions.finish(admin, round_.pk)
    run_jobs()
    job.refresh_from_db()
    assert policies.draft(admin).changes == {"model/": job.result["model"]}


def test_a_category_that_is_limited_to_a_room_is_taught_from_that_room(admin):
    add_category(admin, replace(RULE, rooms=("#Trade",)))
    say(admin.space, line("ann", OFFERS[0], room="trade"), line("bob", OFFERS[1]))
    _, asked = teach(admin, RULE.name, OFFERS.__contains__)
    assert [each.line.text for each in asked] == [OFFERS[0]]


def test_a_round_waits_for_an_import_to_be_scored(admin):
    page = signed_in(admin).post(url(admin.space, "teach"), {"category": ""}, follow=True)
    assert "no chat to teach from" in page.text
    ingest(admin.space, [line("ann", SMALL_TALK[0])], bulk=True)
    round_ = work_on(actions.start(admin, "").pk)
    assert round_.busy
    work(admin.space)
    assert queries.question(admin, work_on(round_.pk)).line.text == SMALL_TALK[0]
