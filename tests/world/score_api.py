from tests.world import Route

ROUTES = {
    "api:check": Route("platform", "POST"),
    "discovery": Route("anyone", page=False),
    "score_api:analyze": Route("platform scoring", "POST"),
    "score_api:suggestscore": Route("platform", "POST"),
    "score_api:moderations": Route("platform scoring", "POST"),
}
