import re
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.models import Case
from moderation.cases.review.bulk import decide_many
from moderation.cases.review.manual_cases import open_sample, record_miss
from moderation.policy import changes
from moderation.privacy.expiry import expire
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.tuning import actions, labels
from moderation.tuning.measures import Record
from moderation.tuning.sources import samples
from scoring import Category, Score, Term
from scoring.learning.thresholds import curve
from tests.support.community import INSULT, THREAT, line, say, signed_in, url, work
from tests.support.tuning import change, decided, episodes, run_jobs, settle, waiting


def chat(count):
    return [line("ann", "good game", n) for n in range(count)]


def weights():
    return list(Case.objects.exclude(sample_weight=None).values_list("sample_weight", flat=True))


def test_samples_wait_for_enough_messages_and_never_swamp_the_queue(space, moderator, api):
    say(space, *chat(900))
    assert samples.top_up(space) == 0
    say(space, *chat(600), line("bob", INSULT, 99_000))
    assert samples.top_up(space) == 3
    assert weights() == [500] * 3
    assert api.get("/api/v1/status").json()["open_cases"] == 1

    say(space, *chat(400))
    with time_machine.travel(timezone.now() + timedelta(1)):
        assert samples.top_up(space) == 0
        settle(moderator, waiting(space), "reject")
        assert samples.top_up(space) == 2
    assert sum(weights()) == 1900


def test_a_days_samples_are_spread_over_it_and_can_be_turned_off(space, admin):
    actions.set_options(admin, sample_one_in=10, samples_a_day=24)
    say(space, *chat(10))
    samples.draw(space, 1, 10)
    say(space, *chat(60))
    assert samples.top_up(space) == 0
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert samples.top_up(space) == 1
    actions.set_options(admin, samples_a_day=0)
    say(space, *chat(60))
    with time_machine.travel(timezone.now() + timedelta(2)):
        assert samples.top_up(space) == 0


def test_messages_that_are_not_scored_yet_are_left_for_a_later_draw(space):
    say(space, *chat(20))
    ingest(space, chat(30))
    samples.draw(space, 1, 10)
    assert weights() == [20]


def test_a_sample_that_nobody_reads_goes_with_its_message(space):
    say(space, *chat(10), line("bob", INSULT, 99_000))
    samples.draw(space, 1, 10)
    with time_machine.travel(timezone.now() + timedelta(31)):
        expire(space)
    assert [case.sample_weight for case in Case.objects.all()] == [None]


def test_misses_and_recall_come_from_the_weighted_sample(space, moderator):
    decided(moderator, "confirm", [INSULT] * 10)
    labels.sync(space)
    assert Record(space).period().recall is None

    say(space, *chat(120))
    samples.draw(space, 4, 10)
    missed, *fine, _undecided = waiting(space)
    settle(moderator, [missed], "confirm")
    settle(moderator, fine, "reject")
    labels.sync(space)
    period = Record(space).period()
    assert (period.precision.value, period.misses.value) == (1, pytest.approx(120 / 3))
    assert period.recall.low < period.recall.value == pytest.approx(10 / 50)


@pytest.fixture
def half_missed(space, moderator):
    """Ten confirmed cases, and two samples of ten messages each. The first sample is returned."""
    decided(moderator, "confirm", [INSULT] * 10)
    say(space, *chat(20))
    samples.draw(space, 2, 10)
    missed, fine = waiting(space)
    settle(moderator, [fine], "reject")
    return missed


def recall(space, version=None):
    labels.sync(space)
    return Record(space).period(version).recall.value


def test_recall_does_not_rise_while_nothing_is_drawn(space, moderator, half_missed):
    settle(moderator, [half_missed], "confirm")
    assert recall(space) == pytest.approx(0.5)
    decided(moderator, "confirm", [INSULT] * 10)
    assert recall(space) == pytest.approx(0.5)


def test_samples_that_wait_leave_an_earlier_versions_recall_alone(space, admin, half_missed):
    settle(admin, [half_missed], "confirm")
    change(admin, changes.allow("bonehead"))
    say(space, *chat(40))
    assert samples.draw(space, 1, 10) == 1
    assert recall(space, 1) == pytest.approx(0.5)


def test_a_sample_that_is_marked_as_a_miss_keeps_its_weight(space, moderator, half_missed):
    message = half_missed.flags.get().sequence
    settle(moderator, [record_miss(moderator, message, Category.THREAT, 0, 4)], "confirm")
    assert recall(space) == pytest.approx(0.5)
    rows, _ = Record(space).observations(Category.THREAT)
    assert [row.weight for row in rows if row.label] == [10]


def sample_of(space, text, **scores):
    say(space, line("ann", text, -9000))
    return open_sample(space, Message.objects.latest("pk"), Score(categories=scores), 50)


def test_a_moderator_cannot_tell_a_sample_from_the_flags_that_are_dealt_with_it(space, moderator):
    assert not any(case.blind_check for case in episodes(space, [INSULT] * 8))
    sample = sample_of(space, "lovely weather")
    texts = [THREAT] * 8 + [INSULT] * 30
    say(space, *(line(f"bully{n}", text, room=f"alone{n}") for n, text in enumerate(texts)))
    flag, _ = Case.objects.filter(blind_check=True, sample_weight=None)
    assert flag.categories == sample.categories == ["insult"]
    assert (flag.priority, flag.due_at - flag.opened_at) == (
        sample.priority,
        sample.due_at - sample.opened_at,
    )
    assert not decide_many(
        moderator, {each.pk: each.revision for each in (flag, sample)}, "reject"
    ).done

    client = signed_in(moderator)

    def seen(case):
        """The words and markup of its pages, less what names the line."""
        pages = [
            client.get(url(space, "case", case.pk)).text.partition('class="column talk"')[2],
            client.get(url(space, "timeline", case.pk)).text,
            client.get(url(space, "message", case.flags.get().sequence)).text,
        ]
        own = (
            rf"{INSULT}|lovely weather|{case.speaker.pseudonym}|{case.room.name}|value=\"\w{{64}}\""
        )
        return set(re.findall(r"[a-zA-Z]+", re.sub(rf"{own}|\w+day \d+ \w+", "", "".join(pages))))

    assert seen(flag) == seen(sample)
    settle(moderator, [flag, sample], "reject")
    assert "Insult aimed at" in client.get(url(space, "case", flag.pk)).text
    assert "Drawn at random" in client.get(url(space, "case", sample.pk)).text


def test_a_flag_gets_its_reasons_back_when_its_case_grows(space):
    sample_of(space, "lovely weather")
    say(space, *(line(f"bully{n}", INSULT, room=f"room{n}") for n in range(30)))
    case = Case.objects.filter(blind_check=True, sample_weight=None).first()
    say(space, line(case.speaker.identity["id"], THREAT, 5, case.room.name))
    case.refresh_from_db()
    assert (case.blind_check, case.categories) == (False, ["threat", "insult"])


def test_a_rescore_flags_a_sampled_line_unless_it_was_decided(space, admin):
    settle(admin, [rejected := sample_of(space, "what a glorp you are")], "reject")
    sample, harmless = sample_of(space, "you are a glorp"), sample_of(space, "lovely weather")
    change(admin, changes.set_term(Term("glorp", weight=0.9)))
    actions.rescore(admin)
    run_jobs()
    work(space)
    found = Case.objects.values_list("pk", "status", "sample_weight", "flags__origin")
    assert sorted(found) == [
        (rejected.pk, "rejected", 50, "sample"),
        (sample.pk, "open", None, "detector"),
        (harmless.pk, "open", 50, "sample"),
    ]


def test_a_waiting_flag_is_work_at_its_score_in_that_category(space):
    [case] = episodes(space, [f"{THREAT}, you noob idiot"])
    scores = case.flags.get().scores
    assert scores["insult"] != scores["threat"]
    for category in (Category.INSULT, Category.THREAT):
        assert [row.score for row in Record(space).observations(category)[0]] == [scores[category]]


def test_a_sampled_answer_to_an_attack_is_not_counted_as_a_flag(space, admin):
    say(space, line("ash", "show me your tits"), line("bay", "fuck off", 8))
    assert samples.draw(space, 1, 1) == 1
    settle(admin, Case.objects.exclude(sample_weight=None), "reject")
    labels.sync(space)
    [row] = (row for row in Record(space).observations(Category.INSULT)[0] if row.sampled)
    assert row.score < 0.5


def test_the_curve_counts_the_misses_that_people_marked(space, admin):
    decided(admin, "confirm", [INSULT] * 20)
    episodes(space, ["good game"] * 10)
    samples.draw(space, 3, 1)
    settle(admin, waiting(space), "reject")
    say(space, *(line(f"mud{n}", "hey mudgrub", room=f"pit{n}") for n in range(20)))
    for message in Message.objects.order_by("-pk")[:20]:
        record_miss(admin, message.pk, Category.INSULT, 0, 5)
    settle(admin, waiting(space), "confirm")
    labels.sync(space)
    record = Record(space)
    drawn, overall = curve(*record.observations(Category.INSULT)), record.period().recall
    assert drawn.misses.value == pytest.approx(20)
    assert next(p for p in drawn.points if p.threshold == 0.7).recall.value == pytest.approx(0.5)
    assert overall.low < overall.value == 0.5
