"""The API's routes for what staff do in pages."""

from tests.world import Route


def webhook(world):
    return [world.webhook.pk]


ROUTES = {
    "api:webhooks": Route("", "GET POST"),
    "api:webhook": Route("", "GET PATCH DELETE", webhook),
    "api:rotate": Route("", "POST", webhook),
    "api:test-webhook": Route("", "POST", webhook),
    "api:deliveries": Route(""),
    "api:replay-failed": Route("", "POST"),
    "api:replay": Route("", "POST", lambda world: [world.delivery.pk]),
}
