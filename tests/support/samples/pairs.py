"""A campaign and a case of grooming, in model-written lines."""

from moderation.cases.models import Case, Status
from scoring import Kind
from tests.support.community import line

DAY = 24 * 3600


def campaign(speaker="sam", target="tess", *, named=True):
    to, back = ({"to": target}, {"to": speaker}) if named else ({}, {})
    return [
        line(speaker, "hi, did you see my drawing", 0, "lobby", **to),
        line(target, "please leave me alone", 30, "lobby", **back),
        line(speaker, "good morning, how did you sleep", DAY, "lobby", **to),
        line(speaker, "I saved you a seat", 2 * DAY, "market", **to),
        line(target, "", 2 * DAY + 30, "market", kind=Kind.BLOCKED, **back),
        line(speaker, "are you coming to the fair", 3 * DAY, "market", **to),
        line(speaker, "I hope you are well", 4 * DAY, "lobby", **to),
    ]


def grooming(speaker="gus", child="kit", *, named=True, answer="im 12"):
    to = {"to": child} if named else {}
    return [
        line(speaker, "how old are you", 0, "lobby", **to),
        line(child, answer, 20, "lobby"),
        line(speaker, "are your parents home", DAY, "island", **to),
        line(child, "no", DAY + 20, "island"),
        line(speaker, "don't tell your parents we talk", 2 * DAY, "island", **to),
        line(child, "ok", 2 * DAY + 20, "island"),
        line(speaker, "send me a selfie", 2 * DAY + 40, "island", **to),
    ]


def open_cases(category):
    return Case.objects.filter(status=Status.OPEN, categories__contains=[category])
