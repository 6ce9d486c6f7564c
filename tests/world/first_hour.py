from tests.world import Route

ROUTES = {
    "first-hour": Route("admin"),
    "practice": Route("moderator"),
    "api:checklist": Route(""),
    "api:practice-cases": Route("moderator"),
}
