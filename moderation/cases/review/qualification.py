"""The qualification test: settled cases, judged again by someone who has not seen them."""

import random

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.models import (
    ORDINARY,
    Case,
    Confidence,
    Decision,
    Evidence,
    Exam,
    Outcome,
    Question,
    Status,
    Verdict,
)
from moderation.common.db.locks import lock
from moderation.common.errors import Refused

LENGTH = 30
_ANSWER = {Status.CONFIRMED: Verdict.CONFIRM, Status.REJECTED: Verdict.REJECT}


def exams(actor: Actor) -> QuerySet[Exam]:
    """An admin sees everyone's."""
    actor.require(Right.REVIEW)
    sat = Exam.objects.filter(space=actor.space).select_related("user").order_by("-pk")
    return sat if Right.MANAGE in actor.rights else sat.filter(user=actor.user)


def settled(actor: Actor) -> QuerySet[Case]:
    """Cases that a person decided, that nobody doubts, and that this one had no part in."""
    actor.require(Right.REVIEW)
    return (
        queries.cases(actor)
        .filter(ORDINARY.matching, status__in=_ANSWER, flag_count__gt=0)
        .filter(Exists(Evidence.objects.filter(case=OuterRef("pk"))))
        .exclude(confidence=Confidence.LOW)
        .exclude(speaker_erased=True)
        .exclude(appeals__outcome=Outcome.OPEN)
        .exclude(pk__in=Decision.objects.filter(author=actor.name).values("case"))
        .exclude(pk__in=Decision.objects.filter(automatic=True, successor=None).values("case"))
    )


@transaction.atomic
def start(actor: Actor) -> Exam:
    """Begin a sitting, or go on with the unfinished one."""
    if actor.user is None:
        raise Refused("The test is for people.")
    lock("exam", [actor.user.pk])
    if begun := exams(actor).filter(user=actor.user, finished_at=None).first():
        return begun
    # As near half and half as can be, so that always giving one answer does not pass.
    pools = [
        settled(actor).filter(status=status).order_by("?").values_list("pk", "status")[:LENGTH]
        for status in _ANSWER
    ]
    ranked = sorted((rank, case) for pool in pools for rank, case in enumerate(pool))
    if len(ranked) < LENGTH:
        raise Refused(
            f"The test needs {LENGTH} cases that colleagues settled. There are {len(ranked)}."
        )
    exam = Exam.objects.create(space=actor.space, user=actor.user)
    Question.objects.bulk_create(
        Question(exam=exam, case_id=pk, expected=_ANSWER[Status(status)])
        for _, (pk, status) in random.sample(ranked[:LENGTH], LENGTH)
    )
    actor.audit("exam.start", "Began the qualification test")
    return exam


def questions(actor: Actor, exam: Exam) -> QuerySet[Question]:
    return exam.questions.filter(case__in=queries.cases(actor)).select_related("case__speaker")


@transaction.atomic
def answer(actor: Actor, exam_id: int, question_id: int | None, verdict: str) -> None:
    """Only the first answer to a question counts. With none left, the sitting ends."""
    mine = exams(actor).filter(user=actor.user).select_related(None).select_for_update()
    exam = get_object_or_404(mine, pk=exam_id)
    left = questions(actor, exam).filter(answer="")
    left.filter(pk=question_id or 0).update(answer=verdict)
    if exam.finished_at is None and not left.exists():
        given = exam.questions.exclude(answer="")
        exam.asked, exam.correct = given.count(), given.filter(answer=F("expected")).count()
        exam.finished_at = timezone.now()
        exam.save()
        actor.audit("exam.finish", f"Got {exam.correct} of {exam.asked} in the qualification test")
