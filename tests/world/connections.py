from moderation.accounts.actors import Actor
from moderation.connections import records, reports
from tests.support.connections import connect
from tests.world import PLANTED, Route, planted


def build(world):
    """It is paused, and set to run elsewhere, so that no server ever starts it."""
    values = {"homeserver": f"http://127.0.0.1:9/{PLANTED}", "access_token": f"{PLANTED}token"}
    world.connection, _ = connect(world.space, "matrix", values, rooms=[world.room], paused=True)
    world.connection.token = f"{PLANTED}key"
    world.connection.save()
    own = Actor.key(world.connection.api_key)
    reports.report_health(own, "first", "unavailable", planted("trouble"))
    rooms = [{"id": world.room, "name": planted("title")}]
    reports.report_checkup(own, planted("bot"), rooms, [planted("permission")])
    reports.report_activity(own, planted("deed"), dry_run=True, case=world.decided.pk)
    records.write(own, f"held:{world.bully}", {"plan": planted("plan")}, world.bully)


def connection(world):
    return [world.connection.pk]


ROUTES = {
    "connections": Route("admin"),
    "new-connection": Route("admin", "GET POST", page=False),
    "connection": Route("admin", "GET POST", connection),
    "connection-updates": Route("admin", "GET", connection, page=False),
    "connection-sign-in": Route("admin", "GET POST", connection),
    "change-connection": Route("admin", "POST", connection),
    "remove-connection": Route("admin", "GET POST", connection),
    "api:platforms": Route(""),
    "api:connections": Route("", "GET POST"),
    "api:connection": Route("", "GET PATCH DELETE", connection),
    "api:connection-sign-in": Route("", "POST", connection),
    "api:check-connection": Route("", "POST", connection),
    "api:connection-actions": Route("", "GET", connection),
    "api:own-connection": Route("connection"),
    "api:own-events": Route("connection"),
    "api:own-checkup": Route("connection", "PUT"),
    "api:own-secrets": Route("connection", "PATCH"),
    **dict.fromkeys(
        ("api:own-health", "api:own-records", "api:own-read-records", "api:own-actions"),
        Route("connection", "POST"),
    ),
}
