from dataclasses import replace

from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.policy.queries import draft, live
from moderation.tuning import actions, expiry, jobs
from moderation.tuning.models import Job, Label
from moderation.vault.keys import destroy, new_key
from scoring import learning
from tests.support.community import INSULT, signed_in, url
from tests.support.samples.labelled import chat
from tests.support.tuning import change, decided, episodes, run_jobs

NAMES = ("idiot", "moron", "loser", "imbecile", "cretin", "dimwit")
# Here, whoever says "ahoy" is play-acting, however harsh the rest.
PLAY = [f"ahoy, you {trait} {name}" for trait in ("worthless", "useless") for name in NAMES] * 2
ABUSE = [f"{start}, {name}" for start in ("move", "leave") for name in NAMES] * 2


def learn(admin):
    actions.study(admin, Job.Kind.LEARN)
    return run_jobs()


def test_too_few_labels_get_a_sentence(space, admin):
    decided(admin, "confirm", [INSULT])
    learn(admin)
    assert "Learning needs" in signed_in(admin).get(url(space, "model")).text


def test_a_model_that_does_not_win_is_neither_kept_nor_offered(space, admin):
    for verdict in ("confirm", "reject"):
        decided(admin, verdict, [INSULT] * 18)
    assert learn(admin).result["report"]["wins"] is False
    assert not LearnedModel.objects.exists()
    assert "Add to the draft" not in signed_in(admin).get(url(space, "model")).text


def test_a_winning_model_goes_live_by_a_draft_and_is_learned_again_when_lost(space, admin):
    decided(admin, "reject", PLAY)
    decided(admin, "confirm", ABUSE)
    client, model = signed_in(admin), learn(admin).result["model"]
    assert "Add to the draft" in client.get(url(space, "model")).text
    assert live(space).policy.community is None
    client.post(url(space, "model"), {"use": model})
    policy.publish_draft(admin, str(draft(admin).token))
    [case] = episodes(space, [PLAY[0], ABUSE[0]])
    assert case.flags.get().highlights

    erased = Label.objects.first()
    destroy([erased.case.key_id])
    expiry.forget(space, erased.speaker)
    assert not LearnedModel.objects.exists()
    assert len(episodes(space, [PLAY[0]])) == 1
    assert "who was erased" in client.get(url(space, "tuning")).text
    run_jobs()
    assert erased.speaker not in LearnedModel.objects.get().speakers
    assert not episodes(space, [PLAY[0]])


def test_a_model_of_another_release_is_set_aside_with_a_notice_and_replaced(space, admin):
    decided(admin, "reject", PLAY)
    decided(admin, "confirm", ABUSE)
    stale = replace(learning.learn(chat()), shipped="the weights of an earlier release")
    key = new_key(space.pk, "model")
    old = LearnedModel.objects.create(space=space, key=key, data=stale.to_bytes(), report={})
    change(admin, changes.use_model(old.pk))
    assert len(episodes(space, [PLAY[0]])) == 1
    assert "does not work with this release" in signed_in(admin).get(url(space, "rules")).text

    jobs.start_routine(space)
    run_jobs()
    assert not episodes(space, [PLAY[0]])
    assert "does not work" not in signed_in(admin).get(url(space, "rules")).text
