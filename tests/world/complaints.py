from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from moderation.cases import links
from moderation.cases.complaints import answers
from moderation.cases.models import (
    BulkDecision,
    Case,
    Event,
    Exam,
    Question,
    Result,
    Sanction,
    Topic,
)
from moderation.cases.review import triage, unsent
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import Measure
from moderation.integrations import actions as integrations
from moderation.integrations.models import Attempt, Channel
from reports import vouchers
from tests.support.community import THREAT, line, say
from tests.support.complaints import complain, complain_in_public, configure, judge, picture
from tests.world import PLANTED, Route, planted


def build(world):
    space, admin = world.space, world.admin
    # A long hold, so that no worker sends anything while the tests look around.
    configure(space, undo_seconds=3600, help_en=planted("help"), guidelines=planted("guidelines"))
    world.complaint = complain_in_public(
        space,
        who=planted("nobody"),
        where=planted("where"),
        text=planted("complaint"),
        email=f"{PLANTED}@example.org",
        screenshot=picture("JPEG", comment=PLANTED).read(),
    )
    answers.add(world.complaint.pk, planted("details"))
    triage.ask_reporter(admin, world.complaint.pk, planted("question"))
    complain(space, "a-witness", world.bully, 9, planted("witness"), id=planted("their id"))
    triage.add_note(admin, world.case.pk, planted("margin"))
    boxes = dict.fromkeys(("note", "public_reason", "for_colleagues"), planted("unsent"))
    unsent.keep(admin, world.case.pk, **boxes)
    world.bulk = BulkDecision.objects.create(space=space, verdict="reject", author=admin.name)

    say(space, line("appellant", THREAT, 50_000, world.room))
    case = Case.objects.filter(space=space, flag_count=1).latest("started_at")
    judge(world.colleague, case, "unsure")
    asked = {"sanction": Measure.parse("mute 1d"), "remove_messages": True}
    judge(world.moderator, case, public_reason=planted("public"), **asked)
    judge(admin, case, **asked)
    case.sanctions.update(starts_at=timezone.now())
    world.sanction = Sanction.objects.get(case=case)
    removed = Event.objects.get(case=case, topic=Topic.MESSAGES_REMOVED)
    # Made directly, since nothing here is released that could be reported on.
    case.enforcements.create(
        space=space,
        key=case.key,
        speaker=case.speaker,
        event_uid=removed.uid,
        event_number=1,
        topic=removed.topic,
        subject=case.removals.get().uid,
        status=Result.FAILED,
        detail=planted("refusal"),
        alerted_at=timezone.now(),
    )
    world.appeal = appeals.appeal(world.sanction, planted("appeal"), email=f"{PLANTED}@example.net")

    world.exam = Exam.objects.create(space=space, user=world.moderator.user)
    Question.objects.create(exam=world.exam, case=world.decided, expected="confirm")
    # Paused before anything can be addressed to it: nothing is ever sent there.
    with transaction.atomic():
        world.webhook = integrations.add_webhook(
            admin, Channel.PLATFORM, f"https://hooks.invalid/{PLANTED}"
        )
        integrations.set_paused(admin, world.webhook.pk, paused=True)
    world.delivery = integrations.send_test(admin, world.webhook.pk)
    Attempt.objects.create(delivery=world.delivery, result="HTTP 503")


def voucher(world):
    expires = (timezone.now() + timedelta(hours=1)).timestamp()
    return [world.space.slug, vouchers.issue(world.space, vouchers.Voucher("a-witness", expires))]


def case(world):
    return [world.case.pk]


def complaint(world):
    return [world.complaint.pk]


ROUTES = {
    "report": Route("anyone", "GET POST", lambda w: [w.space.slug]),
    "report-vouched": Route("anyone", "GET POST", voucher),
    "track": Route("anyone", "GET POST", lambda w: [links.token(w.space, w.complaint.uid)]),
    "statement": Route("anyone", "GET POST", lambda w: [links.token(w.space, w.sanction.uid)]),
    "support": Route("anyone", "GET POST", lambda w: [w.space.slug]),
    "stray": Route("anyone", "GET POST", lambda w: [f"report/{w.space.slug}/"], page=False),
    "handle": Route("moderator", "POST", case),
    "timeline": Route("moderator", "GET POST", case),
    "arrange": Route("moderator", "GET POST", case),
    "attach": Route("moderator", "POST", case),
    "case-file": Route("admin", "GET POST", case),
    "ask": Route("moderator", "POST", complaint),
    "case-complaints": Route("moderator", "GET", case),
    "support-reporter": Route("moderator", "POST", complaint),
    "mark-read": Route("moderator", "POST", complaint),
    "screenshot": Route("moderator", "GET", complaint, page=False),
    "bulk": Route("moderator", "GET POST"),
    "undo-many": Route("moderator", "POST", lambda w: [w.bulk.pk]),
    "unsent": Route("moderator", "POST", case),
    "appeals": Route("moderator"),
    "hear": Route("moderator", "POST", lambda w: [w.appeal.pk]),
    "failures": Route("moderator"),
    "enforcement-updates": Route("moderator", "GET", case, page=False),
    "retry": Route("moderator", "POST"),
    "procedure": Route("admin", "GET POST"),
    "agreement": Route("moderator"),
    "qualification": Route("moderator", "GET POST"),
    "exam": Route("moderator", "GET POST", lambda w: [w.exam.pk]),
    "webhooks": Route("admin", "GET POST"),
    "change-webhook": Route("admin", "POST", lambda w: [w.webhook.pk]),
    "deliveries": Route("admin", page=False),
    "replay": Route("admin", "POST", lambda w: [w.delivery.pk]),
    "replay-failed": Route("admin", "POST"),
    "api:complaints": Route("platform", "GET POST", unless={"GET": "moderator"}),
    "api:complaint-links": Route("platform", "POST"),
    "api:undo-many": Route("moderator", "POST", lambda w: [w.bulk.pk]),
    "api:events": Route("platform"),
    "api:enforcements": Route("platform", "POST"),
    "api:failures": Route("moderator"),
    "api:retry": Route("moderator", "POST"),
}
