from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.review.decisions import undo
from moderation.privacy.expiry import expire
from moderation.transcripts.models import Speaker
from moderation.tuning import actions, expiry, labels
from moderation.tuning.measures import Record
from moderation.tuning.models import Job, Label, Suggestion
from moderation.vault.models import DataKey
from scoring import Category
from tests.support.community import INSULT, line, say
from tests.support.tuning import FALSE_ALARMS, decided, episodes, run_jobs, settle, waiting


def verdicts(space):
    labels.sync(space)
    return list(Label.objects.order_by("time").values_list("abusive", flat=True))


def test_a_label_follows_its_case(space, moderator):
    [decision] = settle(moderator, episodes(space, [INSULT]), "confirm")
    assert verdicts(space) == verdicts(space) == [True]
    assert labels.as_message(Label.objects.get()).text == INSULT

    undo(moderator, decision.case_id, decision.pk)
    assert not labels.current(space).exists()
    settle(moderator, waiting(space), "reject")
    assert verdicts(space) == [False]


def test_unsure_and_automatic_decisions_are_never_labels(space, moderator):
    first, second = episodes(space, [INSULT] * 2)
    settle(moderator, [first], "unsure")
    settle(Actor.system(space), [second], "confirm", automatic=True)
    assert verdicts(space) == []


def test_a_line_whose_highlights_were_all_struck_out_is_not_abusive(space, moderator):
    [case] = episodes(space, [INSULT])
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


def test_a_label_holds_nobodys_name(space, moderator):
    say(space, line("Marisol_V", "hello"))
    decided(moderator, "confirm", [f"@Marisol_V {INSULT}, like Marisol_V"])
    labels.sync(space)
    assert Label.objects.get().content["text"].split() == f"@user {INSULT}, like @user".split()


def test_stale_statistics_do_not_make_it_read_by_the_square(space, moderator):
    def rows_read():
        cursor.execute(
            "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class "
            "WHERE relnamespace = 'public'::regnamespace"
        )
        return cursor.fetchone()[0]

    with connection.cursor() as cursor:
        decided(moderator, "confirm", [INSULT] * 300)
        # As after a purge, the tables are on record as empty. This, unlike ANALYZE, rolls back.
        cursor.execute(
            "SELECT pg_restore_relation_stats('schemaname', 'public', 'relname', relname::text, "
            "'relpages', 1, 'reltuples', 0::real) FROM pg_class "
            "WHERE relkind = 'r' AND relname ~ '^(cases|tuning)_'"
        )
        before = rows_read()
        for _ in range(2):
            labels.sync(space)
        assert labels.current(space).count() == 300
        assert rows_read() - before < 300 * 60


def test_a_platforms_verdict_is_a_label_only_while_the_space_opts_in(space, admin):
    say(space, line("Marisol_V", "hello"))
    text = "@stranger and Marisol_V are glorps, write to ann@example.org"
    assert not actions.suggest_label(admin, text, {None: True})
    assert verdicts(space) == []

    actions.set_options(admin, platform_labels=True)
    for abusive in (False, True):
        assert actions.suggest_label(admin, text, {None: abusive})
    assert verdicts(space) == [True]
    [label] = labels.latest(space)
    assert label.content["text"] == "@user and @user are glorps, write to [email]"
    assert not Record(space).cases, "so it earns no automation"
    with time_machine.travel(timezone.now() + timedelta(space.evidence_days + 1)):
        assert not labels.current(space).exists()
    actions.set_options(admin, platform_labels=False)
    assert verdicts(space) == []


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ({Category.THREAT: True, None: False}, [True]),
        ({Category.INSULT: False, Category.PROFANITY: True}, [False]),
        ({Category.THREAT: False}, []),
        ({Category.PROFANITY: True}, []),
    ],
)
def test_a_platforms_verdict_counts_for_what_it_says(space, admin, sent, kept):
    actions.set_options(admin, platform_labels=True)
    actions.suggest_label(admin, "some words", sent)
    assert verdicts(space) == kept
