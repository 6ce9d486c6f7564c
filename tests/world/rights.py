from datetime import timedelta

from moderation.imports.models import Import
from moderation.privacy import actions, queries
from moderation.privacy.erasures import runner
from moderation.vault.keys import today
from tests.support.community import line, say
from tests.world import Route, planted


def build(world):
    admin, leaver = world.admin, planted("leaver")
    say(world.space, line(leaver, planted("farewell"), 80_000, world.room))
    actions.export(admin, leaver, planted("request"))
    # As though the unstarted upload had come after the request, so that it defers nothing.
    draft = Import.objects.filter(pk=world.draft.pk)
    draft.update(created_at=world.draft.created_at + timedelta(1))
    world.erased = actions.erase(admin, leaver, planted("request"))
    runner.advance(world.erased.pk, 600)
    world.erased.refresh_from_db()
    draft.update(created_at=world.draft.created_at)
    world.deferred = actions.erase(admin, world.bully)
    world.hold = actions.place_hold(
        admin,
        speaker=queries.by_id(world.space, world.bully),
        reason=planted("order"),
        owner=admin.user,
        review_on=today() + timedelta(90),
    )


def hold(world):
    return [world.hold.pk]


ROUTES = {
    "requests": Route("auditor", "GET POST"),
    "erasure": Route("auditor", "GET POST", lambda world: [world.erased.pk]),
    "holds": Route("auditor", "GET POST"),
    "change-hold": Route("admin", "POST", hold),
    "api:exports": Route("platform", "POST"),
    "api:erasures": Route("auditor", "GET POST", unless={"POST": "platform"}),
    "api:erasure": Route("platform", "GET DELETE", lambda world: [world.deferred.pk]),
    "api:holds": Route("auditor", "GET POST", unless={"POST": ""}),
    "api:hold": Route("auditor", "GET PATCH DELETE", hold, unless={"PATCH": "", "DELETE": ""}),
    "api:retention": Route("auditor", "GET PATCH", unless={"PATCH": ""}),
    "api:alerts": Route("auditor"),
}
