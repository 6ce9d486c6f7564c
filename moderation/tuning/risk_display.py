"""A speaker's risk and activity, as pages show them."""

from datetime import date, timedelta
from typing import Any

from moderation.common.charts import Axis, Dot, chart
from scoring.risk import Risk

# The factors that are shown as percentages.
SHARES = ("profanity", "second_person", "first_person", "misspelling")
_TIMELINE_DAYS = 28


def drivers(assessed: Risk | None) -> list[str]:
    """The factors that raise the risk most."""
    raising = [each for each in assessed.factors if each.likelihood > 0.5] if assessed else []
    raising.sort(key=lambda each: -each.weight * each.likelihood)
    return [each.label for each in raising[:2]]


def activity_chart(days: dict[date, tuple[int, int]]) -> dict[str, Any] | None:
    if not days:
        return None
    last = max(days)
    shown = {(day - last).days: n for day, n in days.items() if (last - day).days < _TIMELINE_DAYS}
    weeks = [(-n, last - timedelta(n)) for n in range(0, min(_TIMELINE_DAYS, last.toordinal()), 7)]
    said, flagged = (sum(each) for each in zip(*shown.values(), strict=True))
    return chart(
        f"{said} messages in the four weeks to {last:%d %B}, {flagged} of them flagged.",
        Axis("", 0.5 - _TIMELINE_DAYS, 0.5, [(x, f"{day.day} {day:%b}") for x, day in weeks]),
        Axis.covering("", 0, max(4, *(count for count, _ in shown.values()))),
        {
            "Messages": [Dot.at(x, count) for x, (count, _) in shown.items()],
            "Flagged": [Dot.at(x, count) for x, (_, count) in shown.items()],
        },
        bars=True,
    )
