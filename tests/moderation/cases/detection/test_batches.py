import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from moderation.accounts.actions import ensure_space
from moderation.cases.detection import batches
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Flag, Status, Verdict
from moderation.cases.review import blind_checks
from moderation.cases.review.decisions import decide
from moderation.offline.file_commands import as_message
from moderation.transcripts.actions import retry_failed
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.transcripts.queries import backlog
from scoring import Kind, Scorer
from scoring.conversation.context import LineInContext
from scoring.conversation.room_language import RECENT_LINES
from tests.support.community import INSULT, THREAT, line, say, signed_in, url, work

MINUTE = 60


def open_cases(space):
    return Case.objects.filter(space=space, status=Status.OPEN).order_by("started_at", "pk")


def texts(case):
    return [each.text for each in copies.lines_in(Case.objects.get(pk=case.pk))]


def test_a_batch_fetches_no_more_for_a_long_history_than_for_a_short(space, monkeypatch):
    monkeypatch.setattr(blind_checks, "choose", lambda *_: None)  # It makes a query, by lot.

    def rows_fetched(room, cases):
        # Either room has all the lines that its language is told by.
        say(space, *(line("ann", "hi", -(10**5) - n, room) for n in range(2 * RECENT_LINES)))
        say(space, *(line("bully", INSULT, 120 * MINUTE * n, room) for n in range(cases)))
        ingest(space, [line("bully", INSULT, at, room) for at in (-(10**6), 10**6)])
        rows = []

        def count(execute, sql, parameters, many, context):
            result = execute(sql, parameters, many, context)
            rows.append(max(0, context["cursor"].rowcount))
            return result

        with connection.execute_wrapper(count):
            assert batches.score_batch(space) == 2
        return sum(rows)

    assert rows_fetched("short", 2) >= rows_fetched("long", 30)


def test_a_batch_of_long_texts_ends_early(space, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_LENGTH", 12)
    ingest(space, [line("ann", "hello", at) for at in range(5)])
    assert [batches.score_batch(space) for _ in range(3)] == [3, 2, 0]


def test_a_batch_locks_few_rooms_and_leaves_the_rest_for_the_next(space, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROOMS", 3)
    ingest(space, [line("bully", INSULT, at, room) for at, room in enumerate("aabacde")])
    assert [batches.score_batch(space) for _ in range(3)] == [5, 2, 0]
    assert Case.objects.count() == 5


def test_flags_on_one_speaker_in_one_episode_make_one_case(space):
    say(
        space,
        *(line("bully", INSULT, 0), line("bully", THREAT, 5 * MINUTE)),
        line("bully", INSULT, 6 * MINUTE, room="elsewhere"),
        line("bully", INSULT, 60 * MINUTE),
        *(line(None, INSULT, 90 * MINUTE), line(None, INSULT, 91 * MINUTE)),
    )
    first, *others = open_cases(space)
    assert (first.flag_count, first.categories) == (2, ["threat", "insult"])
    assert [case.flag_count for case in others] == [1, 1, 1, 1]
    assert all(first.priority > case.priority for case in others)
    assert all(f.policy == 1 and f.highlights and f.details["reason"] for f in Flag.objects.all())


def test_a_late_message_joins_two_undecided_cases(space, moderator):
    say(space, line("bully", INSULT, 0), line("bully", INSULT, 16 * MINUTE))
    first, second = open_cases(space)
    say(space, line("bully", THREAT, 8 * MINUTE))
    assert [(case, case.flag_count) for case in open_cases(space)] == [(first, 3)]
    assert texts(first) == [INSULT, THREAT, INSULT]
    old_link = signed_in(moderator).get(url(space, "case", second.pk))
    assert old_link.url == url(space, "case", first.pk)


def test_a_decided_case_stays_as_it_was_decided(space, moderator):
    say(space, line("bully", INSULT, 0))
    decided = open_cases(space).get()
    decide(moderator, decided.pk, Verdict.CONFIRM, revision=decided.revision)
    say(space, line("bully", THREAT, MINUTE))
    assert (decided.flags.count(), open_cases(space).get().categories) == (1, ["threat"])


def test_a_late_line_that_shows_an_echo_withdraws_the_victims_case(space):
    say(space, line("victim", f"{INSULT}?", 10))
    victims = open_cases(space).get()
    say(space, line("bully", INSULT, 5, to="victim"))
    victims.refresh_from_db()
    assert victims.status == Status.WITHDRAWN
    assert open_cases(space).get().speaker != victims.speaker
    assert Message.objects.exclude(flagged_for="").count() == 1


def test_evidence_takes_in_lines_that_come_later_or_late(space):
    say(space, line("bully", INSULT, 100))
    say(space, line("ann", "before", 90), line("ann", "another room", 100, room="attic"))
    for number in range(12):
        say(space, line("ann", f"after {number}", 101 + number))
    expected = ["before", INSULT, *(f"after {n}" for n in range(4))]
    assert texts(open_cases(space).get()) == expected


@pytest.mark.parametrize(("step", "name"), [(Scorer, "read"), (LineInContext, "score")])
def test_a_message_that_breaks_the_scorer_is_shown_as_unscored_and_can_be_retried(
    space, moderator, monkeypatch, step, name
):
    real = getattr(step, name)

    def broken(self, *given):
        if any("poison" in each.text for each in (given[0] if given else [self.turn.message])):
            raise ValueError("poison")
        return real(self, *given)

    with monkeypatch.context() as patch:
        patch.setattr(step, name, broken)
        say(space, line("a", "hello"), line("b", f"{THREAT} with poison"), line("c", INSULT))
    assert (backlog(space).failed, open_cases(space).count()) == (1, 1)
    assert "Not scored</span>" in signed_in(moderator).get(url(space, "search")).text
    retry_failed(moderator)
    work(space)
    assert (backlog(space).failed, open_cases(space).count()) == (0, 2)


def quarrel(seed):
    chance = random.Random(seed)
    said = [
        INSULT,
        f"{INSULT}?",
        THREAT,
        "noob",
        "you suck",
        "stop it",
        "shut up",
        "hi",
        "gg",
        "ok",
    ]
    return [
        line(
            f"speaker{chance.randrange(4)}",
            chance.choice(said),
            chance.randrange(0, 50 * MINUTE, 20),
            room=f"room{chance.randrange(2)}",
            kind=Kind.LEFT if chance.random() < 0.05 else Kind.TYPED,
        )
        for _ in range(70)
    ]


def outcome(space):
    return sorted(
        (
            case.room.name,
            case.speaker.identity["id"],
            case.priority,
            sorted((flag.time, flag.categories, flag.score) for flag in case.flags.all()),
        )
        for case in open_cases(space)
    )


@pytest.mark.parametrize("seed", range(3))
def test_order_does_not_matter(space, seed):
    records, other = quarrel(seed), ensure_space("Other")
    say(space, *records)
    for record in random.Random(seed).sample(records + records[:9], len(records) + 9):
        say(other, record)
    assert outcome(other) == outcome(space) != []
    scores = Scorer().score([as_message(record) for record in records])
    assert Flag.objects.filter(case__space=space).count() == sum(each.flagged for each in scores)


def test_several_workers_give_the_cases_of_one(transactional_db, monkeypatch):
    alone, together = ensure_space("Alone"), ensure_space("Together")
    say(alone, *quarrel(7))
    ingest(together, quarrel(7))
    monkeypatch.setattr(batches, "BATCH", 3)

    def worker(_):
        try:
            work(together)
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(worker, range(3)))
    assert outcome(together) == outcome(alone)
