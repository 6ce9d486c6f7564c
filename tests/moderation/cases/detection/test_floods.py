"""A flood changes no other verdict, and makes the next line no dearer."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from moderation.cases.detection import batches, pending
from moderation.cases.evidence.platform_edits import edit_messages
from moderation.cases.models import Case, Evidence, Flag
from moderation.offline.file_commands import as_message
from moderation.transcripts.ingest import ingest
from moderation.transcripts.message_edits import Edit
from moderation.transcripts.models import Pending
from moderation.vault.fields import SealedField
from scoring import Scorer
from tests.support.community import INSULT, NOON, THREAT, line, say, work


def edit(admin, id_, texts):
    edit_messages(admin, [Edit(line(None, text, id=id_)) for text in texts])
    work(admin.space)


def test_many_lines_at_one_instant_withdraw_no_flag(space):
    say(space, line("bully", "cry more", 0), line("bully", "skill issue", 10))
    flag = Flag.objects.get()
    say(space, *(line(f"crowd{n}", "get a life", 10, to="other") for n in range(110)))
    assert Flag.objects.filter(pk=flag.pk, score=flag.score).exists()


def test_a_bystanders_edits_do_not_crowd_out_a_run(space, admin):
    say(space, line("bully", "cry more", 0), line("bystander", "hello", 5, id="edited"))
    edit(admin, "edited", [f"get a life {n}" for n in range(110)])
    say(space, line("bully", "skill issue", 10))
    assert "second" in Flag.objects.get(time__second=10).details["reason"]


def test_the_same_abuse_is_flagged_once_and_new_abuse_however_late(space, admin):
    say(space, line("bully", INSULT, id="edited"))
    edit(admin, "edited", [f"{INSULT} {n}" for n in range(20)])
    assert Flag.objects.count() == 1
    edit(admin, "edited", [THREAT])
    assert Case.objects.get().categories == ["threat", "insult"]


def test_a_dense_quarrel_gives_the_same_flags_in_any_order(space):
    chance, said = random.Random(1), ["cry more", "get a life", "you moron", "a moron?", "stop"]
    names = ["ash", "ash", "ash", "bay", "cob"]
    records = [
        line(chance.choice(names), chance.choice(said), at, to=chance.choice([None, *names[2:]]))
        for at in chance.sample(range(400), 120)
    ]
    for start in range(0, len(records), 6):
        say(space, *records[start : start + 6])
    scores = zip(records, Scorer().score([*map(as_message, records)]), strict=True)
    expected = {(r.time, round(s.score, 4), s.attackers, s.protested) for r, s in scores if s.flags}
    assert set(Flag.objects.values_list("time", "score", "attackers", "protested")) == expected


def test_a_dropped_flag_parts_the_episode_that_it_held_together(space):
    say(space, *(line("ann", text, at) for at, text in [(0, THREAT), (500, f"{INSULT}?")]))
    say(space, line("ann", THREAT, 1000))
    say(space, line("bully", INSULT, 495, to="ann"))
    cases = Case.objects.exclude(categories=["insult"]).order_by("started_at")
    spans = [(c.flags.get().time, c.started_at, c.ended_at, c.evidence.exists()) for c in cases]
    assert [(a - NOON).seconds for a, *_ in spans] == [0, 1000]
    assert all(a == b == c and evidence for a, b, c, evidence in spans)
    assert not any(flag.unreadable for flag in Flag.objects.all())


def test_one_more_insult_rewrites_no_flag_and_only_the_last_evidence(space):
    say(space, *(line("bully", INSULT, at) for at in range(120)))
    flags = set(Flag.objects.values_list("pk", "details"))
    *full, _ = Evidence.objects.order_by("number").values_list("pk", "content")
    say(space, line("bully", INSULT, 120))
    assert flags < set(Flag.objects.values_list("pk", "details"))
    assert set() < set(full) < set(Evidence.objects.values_list("pk", "content"))
    assert Case.objects.get().flag_count == 121


@pytest.mark.parametrize("text", [INSULT, "stop it"])
def test_one_more_line_opens_no_more_seals_after_a_longer_flood(space, monkeypatch, text):
    def opened(room, count):
        say(space, line("bully", INSULT, 0, room))
        speaker = "bully" if text == INSULT else "victim"
        say(space, *(line(speaker, text, 1 + n / 10, room) for n in range(count)))
        ingest(space, [line("bully", INSULT, 50, room)])
        calls, real = [], SealedField.open
        with monkeypatch.context() as patch:
            patch.setattr(SealedField, "open", lambda *given: calls.append(1) or real(*given))
            work(space)
        return len(calls)

    assert opened("long", 260) <= opened("short", 60)


@pytest.mark.parametrize("bulk", [False, True])
def test_a_second_worker_passes_over_a_room_that_the_first_is_busy_with(
    transactional_db, space, bulk, monkeypatch
):
    monkeypatch.setattr(pending, "LOOK_AHEAD", 5)
    flood = [line("bully", INSULT, at) for at in range(6)]
    ingest(space, [*flood[:4], line("ann", THREAT, room="b"), *flood[4:]], bulk=bulk)

    def second_worker():
        try:
            return batches.score_batch(space), batches.score_batch(space)
        finally:
            connection.close()

    with pending.taking(space, 2), ThreadPoolExecutor(1) as pool:
        assert pool.submit(second_worker).result() == (1, 0)
    assert (Case.objects.get().categories, Pending.objects.count()) == (["threat"], 6)
    assert batches.score_batch(space) == 6
