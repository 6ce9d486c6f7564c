from datetime import date

from moderation.insights import tasks
from moderation.insights.models import WeeklyMail
from tests.world import Route


def build(world):
    tasks.count(world.space.pk)
    WeeklyMail.objects.create(space=world.space, zone="UTC", sent_until=date(2026, 3, 1))


ROUTES = {
    "insights": Route("staff"),
    "weekly-mail": Route("admin", "POST"),
    "api:weekly-mail": Route("", "GET PATCH"),
    "transparency": Route("staff"),
    **dict.fromkeys(
        ("insights-csv", "transparency-csv", "statements-csv", "statements-json"),
        Route("staff", page=False),
    ),
    **dict.fromkeys(
        ("api:insights", "api:transparency-report", "api:statements"), Route("moderator auditor")
    ),
}
