"""The counts equal what happened, however it came about."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.db.models import F

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.cases.models import Case, Complaint, Flag
from moderation.cases.review import decisions, manual_cases, merge_split, qualification
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import NOTHING
from moderation.imports import actions as imports
from moderation.imports import deletion
from moderation.insights import tasks
from moderation.insights.counting import counters
from moderation.insights.models import Count, Counted, Statement
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.vault.keys import destroy
from scoring import Category, Score
from tests.support.community import INSULT, NOON, THREAT, line, say, work
from tests.support.complaints import complain, judge
from tests.support.imports import bring
from tests.support.insights import busy_week, episode, sanction, table, totals


def test_a_week_of_everything(clock, space, moderator, admin):
    busy_week(clock, moderator, admin)

    assert totals(space, "messages") == {"typed": 5, "spoken": 2}
    assert totals(space, "cases") == {"confirmed": 3, "rejected": 2}
    assert totals(space, "complaints") == {"confirmed": 2}
    assert totals(space, "finders") == {"complaint": 1, "both": 1, "detector": 1}
    assert totals(space, "version_precision") == {"decided": 4, "confirmed": 2}
    assert totals(space, "sanctions") == {"standing": 2, "overturned": 1}
    assert totals(space, "appeals") == {"granted": 1, "denied": 1}
    assert totals(space, "repeats") == {"repeated": 1, "too_early": 1}
    assert [row["in_time"] for row in table(space, "waits").rows] == [3, 2, 0, 0, 0, 0, 0]
    assert totals(ensure_space("Elsewhere"), "cases") == {}


def test_repeats_events_and_folding_change_no_sum(space):
    lines = [line("ann", "hello"), line("bob", "hi", 1), line("ann", "", 2, kind="left")]
    for batch in (lines[:1], lines, lines):
        ingest(space, batch)
    assert Count.objects.count() == 2
    for _ in range(2):
        tasks.count(space.pk)
    ingest(space, [line("cat", "late, but in the same quarter", 3)])
    tasks.count(space.pk)

    assert list(Count.objects.values_list("time", "amount")) == [(NOON, 3)]


def test_a_batch_costs_ingest_one_insert(space, django_assert_max_num_queries):
    with django_assert_max_num_queries(100) as made:
        ingest(space, [line("ann", "hello", second) for second in range(200)])
    [ours] = [query["sql"] for query in made if "insights_" in query["sql"]]
    assert ours.split()[0] == "INSERT"
    assert Count.objects.get().amount == 200


def test_cases_that_a_late_line_or_a_person_joins_count_once(space, moderator):
    say(space, *(line("bully", INSULT, at) for at in (0, 1000, 9000)))
    assert totals(space, "cases") == {"undecided": 3}
    say(space, line("bully", THREAT, 500))
    assert totals(space, "cases") == {"undecided": 2}
    first, last = Case.objects.filter(status="open").order_by("started_at")
    merge_split.merge(moderator, last.pk, first.pk)

    assert table(space, "categories").rows == [
        {"category": "threat", "confirmed": 0, "undecided": 1, "rejected": 0}
    ]


def test_only_the_decision_that_stands_counts(clock, space, moderator):
    case = episode(space)
    first = sanction(moderator, case, "ban")
    assert totals(space, "sanctions") == {"standing": 1}
    decisions.undo(moderator, case.pk, first.decision_id)
    assert totals(space, "cases") == {"undecided": 1}
    assert [totals(space, name) for name in ("sanctions", "waits", "precision")] == [{}, {}, {}]

    second = sanction(moderator, case, "mute 1h")
    clock.shift(timedelta(days=4))
    decisions.undo(moderator, case.pk, second.decision_id)
    judge(moderator, case, "reject")
    tasks.count(space.pk)

    assert totals(space, "sanctions") == {"undone": 1}
    assert totals(space, "version_precision") == {"decided": 1}
    assert totals(space, "waits") == {"late": 1}
    assert totals(space, "repeats") == {}
    assert [each.kind for each in Statement.objects.all()] == ["mute"]
    assert not Count.objects.filter(amount__lte=0).exists()


def test_an_undone_import_takes_back_all_but_what_people_decided(space, admin):
    rows = [f"2026-03-02T0{hour}:00:00Z,lobby,bully,{INSULT}" for hour in range(3)]
    job = bring(admin, "\n".join(["time,room,speaker,text", *rows]))
    say(space, line("ann", "hello"))
    judge(admin, Case.objects.first())
    assert totals(space, "messages") == {"typed": 4}
    assert totals(space, "cases") == {"confirmed": 1, "undecided": 2}
    tasks.count(space.pk)

    imports.delete(admin, job.pk)
    while deletion.delete_batch(job.pk):
        pass
    assert totals(space, "messages") == {"typed": 1}
    assert totals(space, "cases") == {"confirmed": 1}


def test_samples_exams_and_automation_leave_precision_alone(
    clock, space, moderator, admin, monkeypatch
):
    judge(admin, episode(space, "one"), "reject")
    for name in ("two", "three"):
        made = judge(Actor.system(space), episode(space, name), automatic=True)
    say(space, line("ann", "hello", room="pier"), line("bob", "hi", room="pier"))
    samples = [
        manual_cases.open_sample(space, m, Score(), 50)
        for m in Message.objects.filter(notable=False)
    ]
    judge(admin, samples[0])
    clock.shift(timedelta(minutes=5))
    heard = appeals.appeal(made.sanction, "No.")
    appeals.decide_appeal(admin, heard.pk, granted=True, reason="Agreed.")
    monkeypatch.setattr(qualification, "LENGTH", 1)
    exam = qualification.start(moderator)
    qualification.answer(moderator, exam.pk, exam.questions.get().pk, "confirm")

    assert totals(space, "cases") == {"confirmed": 1, "rejected": 2}
    assert totals(space, "version_precision") == {"decided": 1}
    assert totals(space, "waits") == {"in_time": 1}
    assert totals(space, "queue") == {}
    assert [row["granted"] for row in table(space, "appeals").rows] == [0, 1, 0]


def test_precision_is_by_what_was_upheld_and_by_the_oldest_version(space, moderator):
    say(space, line("bully", INSULT), line("bully", THREAT, 20))
    insult, threat = Flag.objects.order_by("time")
    Flag.objects.filter(pk=threat.pk).update(policy=F("policy") + 1, categories=["threat"])
    wrong = [threat.highlight_id(each) for each in threat.highlights]
    judge(moderator, insult.case, rejected_highlights=wrong)

    found = [(r["category"], r["version"], r["share"]) for r in table(space, "precision").rows]
    assert found == [("threat", insult.policy, 0), ("insult", insult.policy, 1)]
    assert [row["category"] for row in table(space, "categories").rows] == ["insult"]


def test_a_complaint_about_lines_flagged_in_a_closed_case_is_no_miss(space, moderator):
    judge(moderator, episode(space), "reject")
    judge(moderator, complain(space).case)
    say(space, line("sly", "nice curtains", room="pier"))
    marked = manual_cases.record_miss(
        moderator, Message.objects.latest("pk").pk, Category.THREAT, 0, 4
    )
    judge(moderator, marked)

    assert totals(space, "finders") == {"both": 1, "moderator": 1}


@pytest.mark.parametrize(("days", "after"), [(29, "repeated"), (31, "not_repeated")])
def test_a_repeat_is_remembered_when_its_case_goes_first(clock, space, moderator, days, after):
    sanction(moderator, episode(space), "warn")
    judge(moderator, episode(space, "another", days=1), "reject")
    clock.shift(timedelta(days=40))
    later = episode(space, days=days)
    judge(moderator, later, sanction=NOTHING)
    destroy([later.key_id])

    assert totals(space, "repeats") == {after: 1}


def test_a_complaint_that_goes_before_its_case_is_counted_with_it(space, moderator):
    case = episode(space)
    complain(space)
    judge(moderator, case)
    Complaint.objects.all().delete()
    Case.objects.update(reporter_count=0, revision=F("revision") + 1)

    assert totals(space, "complaints") == {"confirmed": 1}
    assert totals(space, "finders") == {"both": 1}


def test_a_backlog_is_counted_a_part_at_a_time(space):
    say(space, *(line(name, INSULT) for name in ("one", "two", "three")))
    assert [counters.catch_up(space, 2) for _ in range(2)] == [False, True]
    assert totals(space, "cases") == {"undecided": 3}


def test_workers_that_race_count_everything_once(transactional_db):
    space = ensure_space("Harbour")
    say(space, *(line(f"bully{n}", INSULT, n) for n in range(12)))
    doomed = list(Case.objects.values_list("key", flat=True)[:6])
    batch = [line("ann", "hello", 2000 + n, room="pier") for n in range(20)]
    jobs = [
        *[lambda: tasks.count(space.pk)] * 3,
        *[lambda: ingest(space, batch)] * 2,
        lambda: destroy(doomed),
    ]
    start = Barrier(len(jobs))

    def run(job):
        try:
            start.wait()
            job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(run, jobs))
    work(space)

    assert totals(space, "messages") == {"typed": 32}
    assert totals(space, "cases") == {"undecided": 12}
    assert Counted.objects.count() == 6
