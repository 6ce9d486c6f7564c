from tests.world import Route

ROUTES = {
    "discovery": Route("anyone", page=False),
    "dropin:analyze": Route("platform scoring", "POST"),
    "dropin:suggestscore": Route("platform", "POST"),
    "dropin:moderations": Route("platform scoring", "POST"),
}
