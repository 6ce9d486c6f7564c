from moderation.insights import tasks
from tests.world import Route


def build(world):
    tasks.count(world.space.pk)


ROUTES = {
    "insights": Route("staff"),
    "transparency": Route("staff"),
    **dict.fromkeys(
        ("insights-csv", "transparency-csv", "statements-csv", "statements-json"),
        Route("staff", page=False),
    ),
    **dict.fromkeys(
        ("api:insights", "api:transparency-report", "api:statements"), Route("moderator auditor")
    ),
}
