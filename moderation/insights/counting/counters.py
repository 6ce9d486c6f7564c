"""Keeping the counts equal to what happened.

Messages are counted in the transaction that stores them. Everything else can change, so each row
remembers what it added, and counting it again adds only the difference. That is done on a
schedule, before the counts are read, and before the row is deleted.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import chain
from typing import Any

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet

from moderation.accounts.models import Space
from moderation.cases.models import Case, Status
from moderation.common.db.locks import lock
from moderation.insights import statements
from moderation.insights.counting import facts, sources
from moderation.insights.counting.facts import Fact
from moderation.insights.counting.sources import Source
from moderation.insights.models import Count, Counted
from moderation.transcripts.models import Message

# Scoring waits for a case that is being counted, so few are held at a time.
BATCH = 100
_CELL = f"space_id, {', '.join(Fact._fields)}"


def count_messages(space: Space, messages: Iterable[Message], each: int = 1) -> None:
    found = Counter(chain.from_iterable(map(facts.of_message, messages)))
    _append(space.pk, {fact: each * amount for fact, amount in found.items()})


def count_stop(space: Space, message: Message) -> None:
    """For a message that a filter stopped after it was stored."""
    _append(space.pk, {facts.of_stop(message): 1})


def count_deletion(case: Case) -> None:
    """So that the backlog of a past period stays as it was."""
    _append(case.space_id, dict(facts.of_deleted_case(case)))


def catch_up(space: Space, most: int) -> bool:
    """Count up to `most` changed rows of each kind. Returns whether that was all of them."""
    complete = True
    for source in sources.ALL:
        changed = _changed(source).filter(**{source.space: space})
        ids = list(changed.order_by("-pk").values_list("pk", flat=True)[: most + 1])
        complete &= len(ids) <= most
        del ids[most:]
        for start in range(0, len(ids), BATCH):
            with transaction.atomic():
                # One counter at a time, so a row is skipped only while it is being changed or
                # deleted.
                lock("insights", [space.pk])
                count(source, Q(pk__in=ids[start : start + BATCH]), wait=False)
    return complete


@transaction.atomic(savepoint=False)
def count_case(case_id: int) -> None:
    """Count a case and its sanctions for good, before something that they rest on is taken out."""
    count(sources.CASES, Q(pk=case_id))
    count(sources.SANCTIONS, Q(case=case_id))
    count(sources.REMOVALS, Q(case=case_id))
    repeated = sources.SANCTIONS.stamped().filter(case=case_id, repeated=True)
    Counted.objects.filter(sanction__in=repeated.values("pk")).update(repeated=True)
    remember_repeats(Case.objects.get(pk=case_id))


def remember_repeats(case: Case) -> None:
    """An earlier sanction may be kept longer than the case that shows what followed it."""
    if case.status == Status.CONFIRMED and case.speaker_id and case.sample_weight is None:
        earlier = list(sources.followed_by(case).values_list("pk", flat=True))
        if earlier:
            count(sources.SANCTIONS, Q(pk__in=earlier))
            Counted.objects.filter(sanction__in=earlier).update(repeated=True)


def count(source: Source, which: Q, *, wait: bool = True) -> None:
    """Call it in a transaction. A row's own lock keeps two callers from both counting it."""
    changed = _changed(source).filter(which).order_by("pk")
    locked = changed.select_for_update(no_key=True, of=["self"], skip_locked=not wait)
    if not (ids := list(locked.values_list("pk", flat=True))):
        return
    # Read after the lock: whoever held it may have counted them.
    rows = list(source.loaded(source.stamped().filter(pk__in=ids).annotate(of=F(source.space))))
    before = Counted.objects.filter(**{f"{source.name}__in": ids})
    added = dict(before.values_list(source.name, "facts"))
    differences: dict[int, Counter[Fact]] = defaultdict(Counter)
    counted = []
    for row in rows:
        now = list(source.facts(row))
        differences[row.of].update(now)
        differences[row.of].subtract(map(_load, added.get(row.pk, [])))
        counted.append(Counted(stamp=row.stamp, facts=list(map(_dump, now)), **{source.name: row}))
    Counted.objects.bulk_create(
        counted,
        update_conflicts=True,
        unique_fields=[source.name],
        update_fields=["stamp", "facts"],
    )
    for space_id, difference in differences.items():
        _append(space_id, difference)
    if source in (sources.SANCTIONS, sources.REMOVALS):
        statements.record(rows)


@transaction.atomic
def fold(space: Space) -> None:
    """Add the appended rows to their cells. No sum changes."""
    lock("folding", [space.pk])
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            WITH appended AS (
                DELETE FROM insights_count WHERE space_id = %s AND NOT folded RETURNING *
            )
            INSERT INTO insights_count ({_CELL}, amount, folded)
            SELECT {_CELL}, sum(amount), true FROM appended GROUP BY {_CELL}
            ON CONFLICT ({_CELL}) WHERE folded
            DO UPDATE SET amount = insights_count.amount + excluded.amount
            RETURNING id, amount
            """,
            [space.pk],
        )
        Count.objects.filter(pk__in=[pk for pk, amount in cursor if not amount]).delete()


def _changed(source: Source) -> QuerySet[Any]:
    return source.stamped().filter(Q(counted=None) | ~Q(counted__stamp=F("stamp")))


def _append(space_id: int, amounts: Mapping[Fact, int]) -> None:
    """In SQL, since an old transcript's batch can touch a thousand cells, and ingest waits."""
    if rows := [[*_dump(fact), amount] for fact, amount in amounts.items() if amount]:
        with connection.cursor() as cursor:
            cursor.execute(
                f"""
                INSERT INTO insights_count ({_CELL}, amount, folded)
                SELECT %s, r->>0, (r->>1)::timestamptz, r->>2, r->>3, r->>4, (r->5)::boolean,
                    (r->6)::bigint, false
                FROM jsonb_array_elements(%s::jsonb) r
                """,
                [space_id, json.dumps(rows)],
            )


def _dump(fact: Fact) -> list[Any]:
    return [fact.subject, fact.time.isoformat(), *fact[2:]]


def _load(stored: list[Any]) -> Fact:
    return Fact(stored[0], datetime.fromisoformat(stored[1]), *stored[2:])
