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


def version(world):
    return [world.version.number]


def suggestion(world):
    return [world.suggestion.pk]


def draft(world):
    return [world.draft.pk]


ROUTES = {
    "openapi": Route("anyone", page=False),
    "reference": Route("anyone"),
    "reference-topic": Route("anyone", "GET", lambda world: ["imports"]),
    "api:me": Route("platform moderator auditor"),
    "api:keys": Route("", "GET POST", unless={"GET": "auditor"}),
    "api:key": Route("", "DELETE", lambda world: [world.space.api_keys.earliest("pk").pk]),
    "api:staff": Route("auditor"),
    "api:member": Route(
        "", "GET PATCH DELETE", lambda world: [world.colleague.user.pk], unless={"GET": "auditor"}
    ),
    "api:invitations": Route("", "GET POST", unless={"GET": "auditor"}),
    "api:invitation": Route("", "DELETE", lambda world: [world.space.invitations.first().pk]),
    "api:audit-log": Route("auditor"),
    "api:audit-export": Route("auditor"),
    "api:audit-verify": Route("auditor"),
    "api:sign-in-settings": Route("", "GET PATCH", unless={"GET": "auditor"}),
    "api:policy": Route("", "GET PATCH"),
    "api:version": Route("", "GET", version),
    "api:roll-back": Route("", "POST", version),
    "api:draft": Route("", "GET PATCH DELETE"),
    **dict.fromkeys(
        (
            *("api:versions", "api:rules", "api:lexicon", "api:export-lexicon", "api:suggestions"),
            *("api:models", "api:presets", "api:questionnaire", "api:accuracy"),
            "api:threshold-curve",
        ),
        Route(""),
    ),
    **dict.fromkeys(
        (
            *("api:revert", "api:try-draft", "api:publish", "api:search-lexicon"),
            *("api:import-lexicon", "api:draft-model", "api:draft-preset", "api:draft-answers"),
        ),
        Route("", "POST"),
    ),
    "api:jobs": Route("", "GET POST"),
    "api:job": Route("", "GET", lambda w: [w.backtest.pk]),
    "api:dismiss": Route("", "DELETE", suggestion),
    "api:accept": Route("", "POST", suggestion),
    "api:propose-term": Route("moderator", "POST", case),
    "api:automation": Route("", "GET POST"),
    "api:tuning-settings": Route("", "GET PATCH"),
    "api:risk-settings": Route("", "GET PATCH DELETE"),
    "api:imports": Route("moderator", "GET POST"),
    "api:import": Route(
        "moderator", "GET DELETE", lambda world: [world.imported.pk], unless={"DELETE": ""}
    ),
    "api:preview-import": Route("moderator", "POST", draft),
    "api:start-import": Route("moderator", "POST", draft),
    "api:discard-import": Route("moderator", "POST", lambda world: [world.imported.pk]),
    "api:clips": Route("moderator", "GET", case),
    "api:clip": Route("moderator", "GET", lambda world: [world.case.pk, world.clip.fingerprint]),
    "api:edits": Route("platform", "POST"),
    "api:deletions": Route("platform", "POST"),
    "api:search-words": Route("moderator", "POST"),
    "api:flag-many": Route("moderator", "POST"),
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
    "api:support-reporter": Route("moderator", "POST", complaint),
    "api:mark-read": Route("moderator", "POST", complaint),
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
