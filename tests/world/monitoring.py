from tests.world import Route

ROUTES = {
    "health": Route("anyone", page=False),
    "readiness": Route("anyone", page=False),
    "metrics": Route("operator", page=False),
    "status": Route("auditor"),
    "api:vitals": Route("auditor"),
}
