from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.actions.deciding import undo
from moderation.privacy.expiry import expire
from moderation.transcripts.models import Speaker
from moderation.tuning import actions, expiry, labels
from moderation.tuning.models import Job, Label, Suggestion
from moderation.vault.models import DataKey
from tests.support.community import INSULT
from tests.support.tuning import FALSE_ALARMS, decided, incidents, run_jobs, settle, waiting


def verdicts(space):
    labels.sync(space)
    return list(Label.objects.order_by("time").values_list("abusive", flat=True))


def test_a_label_follows_its_case(space, moderator):
    [decision] = settle(moderator, incidents(space, [INSULT]), "confirm")
    assert verdicts(space) == verdicts(space) == [True]
    assert labels.as_message(Label.objects.get()).text == INSULT

    undo(moderator, decision.case_id, decision.pk)
    assert not labels.current(space).exists()
    settle(moderator, waiting(space), "reject")
    assert verdicts(space) == [False]


def test_unsure_and_automatic_decisions_are_never_labels(space, moderator):
    first, second = incidents(space, [INSULT] * 2)
    settle(moderator, [first], "unsure")
    settle(Actor.system(space), [second], "confirm", automatic=True)
    assert verdicts(space) == []


def test_a_line_whose_highlights_were_all_struck_out_is_not_abusive(space, moderator):
    [case] = incidents(space, [INSULT])
    flag = case.flags.get()
    settle(
        moderator, [case], "confirm", rejected_highlights=[*map(flag.highlight_id, flag.highlights)]
    )
    assert verdicts(space) == [False]


@pytest.mark.parametrize(("label_days", "kept"), [(0, [True, 0, 0]), (300, [True, True, 0])])
def test_labels_outlive_their_cases_only_by_their_own_setting(space, admin, label_days, kept):
    actions.set_options(admin, label_days=label_days)
    decided(admin, "confirm", [INSULT])
    labels.sync(space)
    for days, expected in zip((189, 191, 301), kept, strict=True):
        with time_machine.travel(timezone.now() + timedelta(days)):
            expire(space)
            expiry.expire(space)
        assert Label.objects.count() == DataKey.objects.filter(purpose="labels").count() == expected


def test_what_was_learned_from_a_speaker_can_be_forgotten(space, admin):
    cases = decided(admin, "reject", FALSE_ALARMS)
    actions.study(admin, Job.Kind.SUGGEST)
    run_jobs()
    assert Suggestion.objects.exists()
    expiry.forget(space, Speaker.objects.get(pk=cases[0].speaker_id).digest)
    assert (Label.objects.count(), Suggestion.objects.count()) == (2, 0)


def test_suggestions_and_jobs_go_with_their_key_after_a_week(space, admin):
    decided(admin, "reject", FALSE_ALARMS)
    actions.study(admin, Job.Kind.SUGGEST)
    run_jobs()
    with time_machine.travel(timezone.now() + timedelta(7)):
        expiry.expire(space)
    assert (Job.objects.count(), Suggestion.objects.count()) == (0, 0)
