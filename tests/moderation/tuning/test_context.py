"""A community model that goes by how the room answers, in the service."""

import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import time_machine
from django.utils import timezone

from moderation.cases.evidence.platform_edits import edit_messages
from moderation.cases.models import Flag
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.transcripts.message_edits import Edit
from moderation.transcripts.queries import for_scoring, retained
from moderation.tuning import actions, automation, community_models, labels
from moderation.tuning.models import Job
from moderation.vault.keys import new_key
from scoring import Category, Scorer, learning
from scoring.learning.features import Lesson, Lines
from scoring.learning.linear import Linear
from scoring.learning.paper import Paper
from tests.support.community import line, say, work
from tests.support.samples.labelled import uproars
from tests.support.tuning import change, run_jobs, settle, waiting


def records(examples):
    said = (each.message for each in examples)
    return [line(each.speaker, each.text, room=each.room, time=each.time) for each in said]


@pytest.fixture(scope="module")
def stored():
    """It learned from the respondents. The shift is given a say too, so that both are tested."""
    model = learning.learn(learning.in_conversation(uproars(count=40)))
    model.learner.style[-1] = 2
    return model.to_bytes()


@pytest.fixture
def published(space, admin, stored):
    key = new_key(space.pk, "model")
    row = LearnedModel.objects.create(space=space, key=key, data=stored, report={})
    change(admin, changes.use_model(row.pk))


def edit(admin, record, times):
    edits = [Edit(replace(record, text=f"{record.text} {n}")) for n in range(times)]
    edit_messages(admin, edits)
    work(admin.space)


def test_it_is_learned_from_decisions_and_goes_live(space, admin):
    say(space, *(said := records(uproars(count=40))))
    edit(admin, said[1], times=12)  # They crowd out no respondent.
    for case in waiting(space):
        settle(admin, [case], "reject" if case.started_at.hour % 2 else "confirm")
    labels.sync(space)
    community_models.add_context(space)
    assert {tuple(each.context) for each in labels.current(space)} == {(4, 0), (1, 0)}

    actions.study(admin, Job.Kind.LEARN)
    result = run_jobs().result
    assert result["report"]["chosen"].endswith("+context")
    change(admin, changes.use_model(result["model"]))
    say(space, *records(talk := uproars(count=4, day=9)))
    flagged = Flag.objects.filter(case__in=waiting(space)).values_list("time", flat=True)
    assert sorted(flagged) == [each.message.time for each in talk if each.label]


@pytest.mark.parametrize("seed", range(2))
def test_late_lines_ties_and_edits_give_the_scores_of_one_file(space, admin, published, seed):
    """The room is longer than either window, and many of its lines share an instant."""
    draw = random.Random(seed)
    texts = ["you idiot", *["go left now", "go right now go", "now go left again"] * 4]
    said = [
        line(f"player{draw.randrange(4)}", draw.choice(texts), 10 * draw.randrange(90))
        for _ in range(150)
    ]
    say(space, *said[:110])
    edit(admin, next(each for each in said if each.text != texts[0]), times=12)
    for at in range(110, 150, 4):
        say(space, *said[at : at + 4])

    rows = list(retained(space).filter(edit_of=None))
    scores = live(space).scorer.score([*map(for_scoring, rows)])
    pairs = zip(rows, scores, strict=True)
    expected = {row.fingerprint: round(score.score, 4) for row, score in pairs if score.flagged}
    assert len(set(expected.values())) > 1, "the context must matter"
    assert dict(Flag.objects.values_list("fingerprint", "score")) == expected


def test_an_answer_changes_a_score_and_has_no_other_line_read(space, published, monkeypatch):
    say(space, line("bob", "you idiot"))
    alone, read, real = list(Flag.objects.values_list("score")), set(), Scorer.read

    def watched(scorer, messages):
        read.update(each.text for each in messages)
        return real(scorer, messages)

    monkeypatch.setattr(Scorer, "read", watched)
    say(space, *(line(f"player{n}", "what was that", 1 + n) for n in range(4)))
    assert read == {"what was that"}
    assert list(Flag.objects.values_list("score")) != alone


@pytest.mark.parametrize("kind", [Linear, Paper])
def test_a_learner_gives_the_same_margin_from_kept_features(kind):
    examples = learning.in_conversation(uproars(count=12))
    messages, rows = [each.message for each in examples], np.arange(len(examples))
    lines, context = (
        Lines(messages, Scorer().read(messages)),
        np.array([x.context for x in examples]),
    )
    labels = np.array([bool(each.label) for each in examples])
    learner = kind.fit(Lesson(lines, rows, labels, np.ones(len(rows)), context))
    kept = learner.in_context(learner.features(lines), context)
    assert kept == pytest.approx(learner.margins(lines, rows, context))


def test_automation_waits_for_the_room_to_answer(space, published):
    now, remits = timezone.now(), {Category.INSULT: automation._Remit(1, ["en"])}
    answers = (line(f"player{n}", "what was that", time=now + timedelta(0, 1)) for n in range(4))
    say(space, line("bob", "you idiot", time=now), *answers)
    for minutes, due in ((29, 0), (31, 1)):
        with time_machine.travel(now + timedelta(minutes=minutes)):
            assert len(automation._due(space, remits)) == due
