"""A case's flags, summed up by the database, so that none has to be opened."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.contrib.postgres.aggregates import BoolOr
from django.db.models import Count, Max, Min

from moderation.cases.models import Flag


class FlagGroup(NamedTuple):
    """The flags of one case that have the same categories, origin and language."""

    categories: list[str]
    origin: str
    language: str
    size: int
    # The highest of each.
    gravity: float
    attackers: int
    protested: bool
    at_protected: bool
    first: datetime
    last: datetime

    @classmethod
    def of(cls, flag: Flag) -> "FlagGroup":
        highest = flag.gravity, flag.attackers or 1, flag.protested, flag.at_protected
        return cls(flag.categories, flag.origin, flag.language, 1, *highest, flag.time, flag.time)


def of_cases(case_ids: Collection[int]) -> defaultdict[int, list[FlagGroup]]:
    rows = (
        Flag.objects.filter(case__in=case_ids)
        .values_list("case", "categories", "origin", "language")
        .annotate(
            size=Count("pk"),
            worst=Max("gravity"),
            most_attackers=Max("attackers"),
            any_protested=BoolOr("protested"),
            any_protected=BoolOr("at_protected"),
            first=Min("time"),
            last=Max("time"),
            known=Count("attackers"),
        )
    )
    groups = defaultdict(list)
    for case_id, *columns, known in rows:
        groups[case_id].append(group := FlagGroup(*columns))
        if known < group.size:
            _fill_in(case_ids)
            return of_cases(case_ids)
    return groups


def _fill_in(case_ids: Collection[int]) -> None:
    """Earlier releases kept these two only under the seal, which a migration cannot open."""
    flags = list(Flag.objects.filter(case__in=case_ids, attackers=None).prefetch_related("key"))
    for flag in flags:
        flag.attackers = flag.details.get("attackers", 1)
        flag.protested = bool(flag.details.get("protested"))
    Flag.objects.bulk_update(flags, ["attackers", "protested"], batch_size=500)
