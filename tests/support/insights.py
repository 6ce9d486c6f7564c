"""Reading the figures, and a space where one of everything has happened."""

from datetime import UTC, date, timedelta

from moderation.accounts.actors import Actor
from moderation.cases.models import Case
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import Measure
from moderation.insights import queries
from moderation.insights.figures import FIGURES
from moderation.insights.periods import Period
from tests.support.community import INSULT, NOON, THREAT, line, say
from tests.support.complaints import complain, judge

YEAR = Period(date(2026, 1, 1), date(2026, 12, 31), UTC)
DAYS = {"since": "2026-01-01", "until": "2026-12-31"}


def table(space, name, period=YEAR):
    actor = Actor.system(space)
    assert queries.up_to_date(actor)
    return queries.table(actor, period, FIGURES[name])


def totals(space, name):
    """Each count's sum, where it is not zero."""
    found = table(space, name)
    sums = {c.key: found.total(c.key) for c in found.figure.columns if c.type == "count"}
    return {key: amount for key, amount in sums.items() if amount}


def episode(space, speaker="bully", text=INSULT, days=0, **more):
    """The case of one line, said `days` after NOON."""
    say(space, line(speaker, text, days * 86400, **more))
    return Case.objects.filter(space=space).latest("pk")


def sanction(actor, case, measure, **more):
    return judge(actor, case, sanction=Measure.parse(measure), **more).sanction


def busy_week(clock, moderator, admin):
    """Seven messages, five cases, two complaints, three sanctions and two appeals."""
    space = moderator.space
    say(space, line("victim", "good evening", -60), line("victim", "hello", -30, kind="spoken"))
    first, other = episode(space), episode(space, "brute", THREAT, room="dock", kind="spoken")
    complain(space)
    clock.shift(timedelta(minutes=40))
    muted, banned = sanction(moderator, first, "mute 24h"), sanction(moderator, other, "ban")
    clock.move_to(NOON + timedelta(days=2, hours=1))
    for each, granted in ((muted, False), (banned, True)):
        heard = appeals.appeal(each, "It was a joke.")
        appeals.decide_appeal(admin, heard.pk, granted=granted, reason="We looked again.")
    judge(moderator, episode(space, days=2), sanction=Measure.parse("none"))
    judge(moderator, episode(space, "joker", days=2), "reject")
    say(space, line("lurker", "nice curtains", 2 * 86400, room="pier"))
    missed = complain(space, "neighbour", "lurker", 2 * 86400, category="doxxing").case
    sanction(moderator, missed, "suspend 7d")
