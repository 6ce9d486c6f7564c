from datetime import timedelta

import time_machine
from django.utils import timezone

from moderation.cases.models import Case
from moderation.policy import changes
from moderation.policy.queries import live
from moderation.privacy.expiry import expire
from moderation.tuning import actions, backtests, jobs
from moderation.tuning.models import Job
from scoring import Term
from tests.support.community import INSULT, line, say, signed_in, url, work
from tests.support.tuning import FALSE_ALARMS, change, decided, episodes, run_jobs

MENDED = changes.allow("bonehead") | changes.set_term(Term("mudgrub", weight=0.9))
OUTCOMES = ("added", "dropped", "lost", "spared", "caught", "revived")


def counts(job):
    return {name: count for name in OUTCOMES if (count := job.result[name]["count"])}


def test_a_backtest_says_what_a_draft_would_add_drop_lose_and_spare(space, admin):
    decided(admin, "reject", FALSE_ALARMS)
    lost, _ = decided(admin, "confirm", ["move, bonehead", INSULT])
    say(space, *(line("zed", "move it mudgrub", at) for at in (-9000, -8990, -100)))
    actions.draft_and_backtest(admin, MENDED)
    client = signed_in(admin)
    assert "Waiting for a worker" in client.get(url(space, "job-progress", job="backtest")).text

    job = run_jobs()
    assert counts(job) == {"added": 2, "dropped": 4, "lost": 1, "spared": 3}
    assert job.result["after"] * job.result["days"] == 3
    assert "bonehead" not in str(job.result)
    assert f"Case {lost.pk}" in client.get(url(space, "draft")).text
    assert (live(space).number, Case.objects.count()) == (1, 5)

    change(admin, changes.allow("other"))
    assert "has changed since" in client.get(url(space, "draft")).text


def test_decided_cases_are_replayed_after_their_messages_expire(space, admin):
    decided(admin, "reject", FALSE_ALARMS)
    with time_machine.travel(timezone.now() + timedelta(40)):
        expire(space)
        actions.draft_and_backtest(admin, MENDED)
        assert counts(run_jobs()) == {"spared": 3}
        assert "behind the crates" in signed_in(admin).get(url(space, "draft")).text


def test_rescoring_opens_and_withdraws_cases_but_decided_ones_stay(space, admin):
    decided(admin, "confirm", FALSE_ALARMS[:1])
    episodes(space, [FALSE_ALARMS[1], "move it mudgrub"])
    change(admin, MENDED)
    client = signed_in(admin)
    client.post(url(space, "rescore"))
    run_jobs()
    assert "3 to go" in client.get(url(space, "rescore")).text
    work(space)
    statuses = Case.objects.order_by("started_at").values_list("status", flat=True)
    assert list(statuses) == ["confirmed", "withdrawn", "open"]
    assert "Rescored 3 messages" in client.get(url(space, "rescore")).text


def test_a_job_runs_once_and_is_taken_up_again_when_its_worker_dies(space, admin):
    actions.draft_and_backtest(admin, MENDED)
    job = actions.backtest(admin)
    assert Job.objects.count() == 1
    Job.objects.update(state="running", attempts=1)
    jobs.run(job.pk)
    assert Job.objects.get().state == "running"
    with time_machine.travel(timezone.now() + jobs.SILENCE * 2):
        jobs.run(job.pk)
        jobs.run(job.pk)
    assert Job.objects.values_list("state", "attempts").get() == ("done", 2)

    Job.objects.update(state="waiting", attempts=jobs.ATTEMPTS)
    assert "stopped each time" in run_jobs().error


def test_cases_a_day_hold_when_only_part_of_a_day_is_replayed(space, admin, monkeypatch):
    monkeypatch.setattr(backtests, "MESSAGES", 2)
    say(space, *(line(f"p{n}x", INSULT, n) for n in range(8)))
    actions.draft_and_backtest(admin, MENDED)
    assert run_jobs().result["before"] == 8
