from moderation.accounts import actions as accounts
from moderation.accounts.rights import Role, Scope
from moderation.cases.evidence.reveals import reveal_in_case
from moderation.cases.models import Case, Verdict
from moderation.cases.review.decisions import decide
from moderation.transcripts.models import Message
from tests.support.community import INSULT, THREAT, line, member, say
from tests.world import PLANTED, Route, planted


def build(world):
    space = world.space = accounts.ensure_space("Harbour")
    admin = world.admin = member(space, "admin")
    world.moderator = member(space, "moderator")
    world.auditor = member(space, "auditor")
    world.colleague = member(space, "moderator", "Colleague")
    world.room, world.bully, world.victim = planted("room"), planted("bully"), planted("victim")
    say(
        space,
        line(world.victim, f"hello {planted('text')}", 0, world.room, id=planted("id")),
        line(world.victim, f"write to {PLANTED}@example.org, @{PLANTED}friend", 5, world.room),
        line(
            world.bully, f"{INSULT} {planted('insult')}", 9, world.room, speaker_name=planted("n")
        ),
        line(world.bully, THREAT, 9000, world.room, to=world.victim),
    )
    world.case, world.decided = Case.objects.filter(space=space).order_by("started_at")
    world.message = Message.objects.filter(space=space).earliest("time")
    seen = world.decided.revision
    decide(admin, world.decided.pk, Verdict.CONFIRM, revision=seen, note=planted("note"))
    reveal_in_case(admin, world.case.pk, world.case.speaker.pseudonym, planted("reason"))
    world.token = accounts.invite(admin, "new@example.org", Role.MODERATOR).rsplit("/")[-1]
    accounts.create_api_key(admin, "Game server", Scope.PLATFORM)


def case(world):
    return [world.case.pk]


def message(world):
    return [world.message.pk]


def colleague(world):
    return [world.colleague.user.memberships.get().pk]


ROUTES = {
    "join": Route("anyone", "GET POST", lambda world: [world.token]),
    "home": Route("member", page=False),
    "new-space": Route("owner", "GET POST"),
    "preferences": Route("staff", "GET POST"),
    "staff": Route("auditor", "GET POST"),
    "change-member": Route("admin", "POST", colleague),
    "remove-member": Route("admin", "POST", colleague),
    "cancel-invitation": Route("admin", "POST", lambda w: [w.space.invitations.first().pk]),
    "api-keys": Route("auditor", "GET POST"),
    "revoke-api-key": Route("admin", "POST", lambda w: [w.space.api_keys.first().pk]),
    "second-factor": Route("admin", "POST"),
    "audit-log": Route("auditor"),
    "audit-export": Route("auditor", page=False),
    "audit-verify": Route("auditor", page=False),
    "retention": Route("auditor", "GET POST"),
    "thresholds": Route("admin", "GET POST"),
    "search": Route("moderator", "GET POST"),
    "flag-many": Route("moderator", "POST"),
    "retry-failed": Route("moderator", "POST"),
    "queue": Route("moderator"),
    "queue-updates": Route("moderator", page=False),
    "case": Route("moderator", "GET POST", case),
    "case-context": Route("moderator", "GET", case, page=False),
    "decide": Route("moderator", "POST", case),
    "undo": Route("moderator", "POST", case),
    "reveal-in-case": Route("admin", "POST", case),
    "message": Route("moderator", "GET POST", message),
    "reveal-message": Route("admin", "POST", message),
    "api:messages": Route("platform", "GET POST", unless={"GET": "moderator"}),
    "api:relationships": Route("platform", "POST"),
    "api:score": Route("platform scoring", "POST"),
    "api:cases": Route("platform moderator auditor"),
    "api:status": Route("platform moderator auditor"),
    "api:case": Route("moderator", "GET", case),
    "api:decisions": Route("moderator", "POST", case),
}
