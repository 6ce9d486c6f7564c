"""The API's routes for what staff do in pages."""

from tests.world import Route


def webhook(world):
    return [world.webhook.pk]


def case(world):
    return [world.case.pk]


def message(world):
    return [world.message.pk]


def complaint(world):
    return [world.complaint.pk]


def appeal(world):
    return [world.appeal.pk]


ROUTES = {
    "api:edits": Route("platform", "POST"),
    "api:deletions": Route("platform", "POST"),
    "api:retry-messages": Route("moderator", "POST"),
    "api:message": Route("moderator", "GET", message),
    "api:flag-message": Route("moderator", "POST", message),
    "api:reveal-message": Route("", "POST", message),
    "api:rooms": Route("moderator"),
    "api:room-lookup": Route("moderator", "POST"),
    "api:speaker-lookup": Route("moderator", "POST"),
    "api:decide-many": Route("moderator", "POST"),
    "api:timeline": Route("moderator", "GET", case),
    **{
        f"api:{name}": Route("moderator", "POST", case)
        for name in ("undo", "notes", "assign", "escalate", "merge", "split", "attach")
    },
    "api:reveal-in-case": Route("", "POST", case),
    "api:case-file": Route("", "POST", case),
    "api:assignees": Route("moderator"),
    "api:complaint": Route("moderator", "GET", complaint),
    "api:ask": Route("moderator", "POST", complaint),
    "api:screenshot": Route("moderator", "GET", complaint),
    "api:appeals": Route("moderator"),
    "api:appeal": Route("moderator", "GET", appeal),
    "api:hear": Route("moderator", "POST", appeal),
    "api:sanctions": Route("moderator"),
    "api:sanction": Route("moderator", "GET", lambda world: [world.sanction.uid]),
    "api:guidelines": Route("moderator"),
    "api:agreement": Route("moderator"),
    "api:exams": Route(""),
    "api:casework-settings": Route("", "GET PATCH"),
    "api:webhooks": Route("", "GET POST"),
    "api:webhook": Route("", "GET PATCH DELETE", webhook),
    "api:rotate": Route("", "POST", webhook),
    "api:test-webhook": Route("", "POST", webhook),
    "api:deliveries": Route(""),
    "api:replay-failed": Route("", "POST"),
    "api:replay": Route("", "POST", lambda world: [world.delivery.pk]),
}
