from moderation.accounts.actors import Actor
from moderation.connections import records, reports
from tests.support.connections import SAMPLE, connect
from tests.world import PLANTED, Route, planted


def build(world):
    """It is paused, and set to run elsewhere, so that no server ever starts it."""
    values = {"homeserver": f"http://127.0.0.1:9/{PLANTED}", "token": f"{PLANTED}token"}
    world.connection, _ = connect(world.space, SAMPLE, values, rooms=[world.room], paused=True)
    world.connection.token = f"{PLANTED}key"
    world.connection.save()
    own = Actor.key(world.connection.api_key)
    reports.report_health(own, "first", "unavailable", planted("trouble"))
    rooms = [{"id": world.room, "name": planted("title")}]
    reports.report_checkup(own, planted("bot"), rooms, [planted("permission")])
    reports.report_activity(own, planted("deed"), dry_run=True, case=world.decided.pk)
    records.write(own, f"held:{world.bully}", {"plan": planted("plan")}, world.bully)


ROUTES = {
    "api:own-connection": Route("connection"),
    "api:own-checkup": Route("connection", "PUT"),
    "api:own-secrets": Route("connection", "PATCH"),
    **dict.fromkeys(
        ("api:own-health", "api:own-records", "api:own-read-records", "api:own-actions"),
        Route("connection", "POST"),
    ),
}
