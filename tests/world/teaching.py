from moderation.teaching import actions, pools, rounds
from moderation.teaching.models import Answer
from tests.world import Route


def build(world):
    world.round = actions.start(world.admin, "")
    pools.read(world.round.pk)
    rounds.relearn(world.round.pk)
    world.round.refresh_from_db()
    actions.answer(world.admin, world.round.pk, world.round.upcoming[-1], Answer.NO)
    rounds.relearn(world.round.pk)


def the_round(world):
    return [world.round.pk]


ROUTES = {
    "teach": Route("admin", "GET POST"),
    "teaching-round": Route("admin", "GET POST", the_round),
    "api:teaching": Route("", "GET POST"),
    "api:teaching-round": Route("", "GET DELETE", the_round),
    "api:teaching-answers": Route("", "POST", the_round),
    "api:teaching-undo": Route("", "POST", the_round),
    "api:teaching-finish": Route("", "POST", the_round),
    "api:labels": Route("moderator", "POST"),
    "api:draft-labels": Route("", "POST"),
}
