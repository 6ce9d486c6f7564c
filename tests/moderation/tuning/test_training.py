from moderation.policy import actions as policy
from moderation.policy.models import LearnedModel
from moderation.policy.queries import draft, live
from moderation.tuning import actions, expiry
from moderation.tuning.models import Job, Label
from tests.support.community import INSULT, signed_in, url
from tests.support.tuning import decided, incidents, run_jobs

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


def test_a_winning_model_goes_live_by_a_draft_and_goes_with_an_erased_speaker(space, admin):
    decided(admin, "reject", PLAY)
    decided(admin, "confirm", ABUSE)
    client, model = signed_in(admin), learn(admin).result["model"]
    assert "Add to the draft" in client.get(url(space, "model")).text
    assert live(space).policy.community is None
    client.post(url(space, "model"), {"use": model})
    policy.publish_draft(admin, str(draft(admin).token))
    [case] = incidents(space, [PLAY[0], ABUSE[0]])
    assert case.flags.get().highlights

    expiry.forget(space, Label.objects.first().speaker)
    assert not LearnedModel.objects.exists()
    assert len(incidents(space, [PLAY[0]])) == 1
    assert "scores without it" in client.get(url(space, "model")).text
