"""From pending messages to cases, one batch and one transaction at a time.

A worker that dies commits nothing, so its batch is simply pending again.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from uuid import UUID

from django.db import InterfaceError, OperationalError, ProgrammingError, transaction

from moderation.accounts.models import Space
from moderation.cases import signals
from moderation.cases.complaints import lookups
from moderation.cases.detection import (
    context,
    neighbours,
    pending,
    room_languages,
    stored_readings,
    throughput,
)
from moderation.cases.detection.episodes import regroup
from moderation.cases.detection.flags import Raised, by_handling, mark, raise_flag
from moderation.cases.detection.outlines import Outlines
from moderation.cases.evidence import copies
from moderation.cases.models import ORDINARY, Case, Flag, Handling, Origin, Status
from moderation.common.db import bulk
from moderation.common.db.locks import lock
from moderation.common.task_queue import passing_over_outages
from moderation.policy.queries import Live, live
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import fetch
from scoring import Reading, Score

logger = logging.getLogger(__name__)
BATCH = 1000
BATCH_LENGTH = 60_000
BATCH_ROOMS = 500
_FROM_READING = ("notable", "supported", "language", "tells_language")
_NO_FAULT_OF_A_MESSAGE = (InterfaceError, OperationalError, ProgrammingError)


def score_next() -> int:
    """Score a batch of the space whose turn it is. Returns its size."""
    for space in pending.spaces():
        with passing_over_outages():
            if count := score_batch(space):
                return count
    return 0


def score_batch(space: Space) -> int:
    """Score the next batch that no other worker has. Returns its size."""
    with pending.taking(space, BATCH) as taken:
        return _score_taken(space, taken) if taken else 0


def _score_taken(space: Space, taken: Mapping[int, bool]) -> int:
    policy = live(space)
    copies.begin_copying(space)
    found = fetch(space, taken)
    ids = _small_enough(taken, found)
    batch = [found[pk] for pk in ids if pk in found]
    backfilled = {message.room_id for message in batch if taken[message.pk]}
    for message in batch:
        message.reading = {}  # It is read anew, so a broken seal on the old reading does no harm.
    readings = context.read(policy.scorer, batch)

    # Reading is the costly part, and needs no lock. Judging must see all of a room's lines.
    lock("room", (message.room_id for message in batch))
    readings |= _read_in_room_language(space, policy, batch, readings, backfilled)
    failed = {message.pk for message in batch} - _score(space, policy, batch, readings, backfilled)
    Pending.objects.filter(pk__in=failed).update(failed=True, attempts=0)
    Pending.objects.filter(pk__in=set(ids) - failed).delete()
    throughput.record(space, len(batch) - len(failed))
    return len(ids)


def _read_in_room_language(
    space: Space,
    policy: Live,
    batch: Sequence[Message],
    readings: Mapping[int, Reading],
    backfilled: Collection[int],
) -> dict[int, Reading]:
    doubtful = room_languages.settle(space, batch, readings, backfilled)
    _store("room_language", doubtful)
    return context.read(policy.scorer, [message for message, _ in doubtful]) if doubtful else {}


def _small_enough(ids: Iterable[int], messages: Mapping[int, Message]) -> list[int]:
    """As many as fit a batch. The rest stay pending.

    The longest texts would hold a worker for minutes, and each room takes one of the few
    thousand locks that PostgreSQL has for everyone.
    """
    chosen, length, rooms = [], 0, set()
    for pk in ids:
        chosen.append(pk)
        if message := messages.get(pk):
            length += len(message.text)
            rooms.add(message.room_id)
        if length > BATCH_LENGTH or len(rooms) == BATCH_ROOMS:
            break
    return chosen


def _score(
    space: Space,
    policy: Live,
    batch: Sequence[Message],
    readings: Mapping[int, Reading],
    backfilled: Collection[int],
) -> set[int]:
    """Returns the ids of those scored. A message that cannot be judged holds up no other."""
    ids = [message.pk for message in batch]
    try:
        with transaction.atomic():
            _conclude(space, policy, batch, readings, backfilled)
        return readings.keys() & ids
    except _NO_FAULT_OF_A_MESSAGE:
        raise  # The batch is tried again.
    except Exception:
        # Reload them, to drop what the failed attempt changed.
        batch = list(fetch(space, ids).values())
        if half := len(batch) // 2:
            halves = batch[:half], batch[half:]
            return {
                pk for each in halves for pk in _score(space, policy, each, readings, backfilled)
            }
        logger.exception("Message %s could not be scored.", ids[0])
        _keep_as_evidence(space, policy, batch)
        return set()


def _keep_as_evidence(space: Space, policy: Live, unscored: Sequence[Message]) -> None:
    try:
        with transaction.atomic():
            _conclude(space, policy, unscored, {}, ())
    except _NO_FAULT_OF_A_MESSAGE:
        raise
    except Exception:
        logger.exception("Message %s could not be copied into evidence.", unscored[0].pk)


def _conclude(
    space: Space,
    policy: Live,
    batch: Sequence[Message],
    readings: Mapping[int, Reading],
    backfilled: Collection[int],
) -> None:
    """`backfilled` are the rooms that an import or a rescore has lines of in this batch."""
    read = [message for message in batch if message.pk in readings]
    moved = [message for message in read if message.notable or readings[message.pk].notable]
    # A line that is scored again may leave the windows that it stood in.
    again = [message for message in read if message.notable]
    left = Outlines(space, again).moved_by(message.pk for message in again)
    changed_rows = _take_readings(read, readings)
    stored_readings.store(space, policy, moved, readings, also=_FROM_READING)
    bulk.update(changed_rows.difference(moved), _FROM_READING)
    verdicts = [(message, Score()) for message in moved if not message.notable]
    moved += neighbours.moved_by(space, policy.policy, batch)
    verdicts += context.judge_around(space, policy, moved, readings, left).items()
    raised, dropped = _flag(policy, verdicts, readings.keys(), backfilled)
    changed = regroup(space, raised, dropped)
    copies.keep_up(space, batch, changed, (flag for _, flag in raised))
    lookups.look_again(space, batch, (message for message, _ in verdicts))
    scored = signals.Batch(space, read, readings, dict(verdicts), backfilled)
    signals.scored.send(sender=None, batch=scored)


def _take_readings(messages: Sequence[Message], readings: Mapping[int, Reading]) -> set[Message]:
    """Set the columns that follow from a reading. Returns the messages that this changed."""
    changed, misjudged = set(), []
    for message in messages:
        reading = readings[message.pk]
        if message.language != reading.language:
            misjudged.append(message)
        tells = room_languages.tells_language(message, reading)
        values = reading.notable, reading.supported, reading.language, tells
        for column, value in zip(_FROM_READING, values, strict=True):
            if getattr(message, column) != value:
                setattr(message, column, value)
                changed.add(message)
    if misjudged:  # A line can be copied into evidence before it is read.
        copies.amend(misjudged, "language")
    return changed


def _flag(
    policy: Live,
    verdicts: Sequence[tuple[Message, Score]],
    batch: Collection[int],
    backfilled: Collection[int],
) -> tuple[list[Raised], list[Flag]]:
    """The flags that are new or changed, and those that no longer stand."""
    flags = Flag.objects.filter(fingerprint__in=[message.fingerprint for message, _ in verdicts])
    existing: dict[UUID, dict[Handling, Flag]] = defaultdict(dict)
    hidden: dict[UUID, str] = {}
    for flag in flags.prefetch_related("case", "key"):
        if flag.origin != Origin.PAIR:
            existing[flag.fingerprint][flag.handling] = flag
        elif flag.restricted:
            hidden[flag.fingerprint] = flag.categories[0]
    raised, dropped, marks = [], [], []
    for message, verdict in verdicts:
        had, scores = existing[message.fingerprint], by_handling(verdict, policy.policy.categories)
        names = [hidden.get(message.fingerprint, "")]
        for handling in sorted({*had, *scores}):
            old, score = had.get(handling), scores.get(handling)
            if old and _stays(old, policy, flagged=bool(score), rescored=message.pk in batch):
                if handling != ORDINARY or message.flagged_for in old.categories:
                    names.append(old.categories[0])
            elif score:
                names.append(str(score.flags[0]))
                new = raise_flag(message, score, policy.number)
                new.flag.backfill = message.room_id in backfilled or bool(old and old.backfill)
                if not old or _gist(old) != _gist(new.flag):
                    raised.append(new)
            elif old:
                dropped.append(old)
        marks.append((message, mark(names)))
    _store("flagged_for", marks)
    return raised, dropped


def _stays(old: Flag, policy: Live, *, flagged: bool, rescored: bool) -> bool:
    """Whether a flag is left as it is, whatever its line now scores."""
    if old.origin == Origin.MODERATOR or old.case.status != Status.OPEN or old.case.arranged:
        return True
    if old.origin == Origin.PATTERN and not flagged:
        return True
    if old.policy != policy.number and not rescored:
        return True  # A new policy reaches old flags only when an admin asks for that.
    return old.origin == Origin.SAMPLE and not (flagged and _end_sample(old))


def _end_sample(flag: Flag) -> bool:
    """Turn a random sample into an ordinary case, now that its line is flagged.

    Returns False if it has already been decided.
    """
    undecided = Case.objects.filter(pk=flag.case_id, status=Status.OPEN)
    return bool(undecided.update(sample_weight=None))


def _gist(flag: Flag) -> tuple[object, ...]:
    judged = flag.categories, flag.scores, flag.attackers, flag.protested, flag.details
    return flag.policy, flag.language, *judged


def _store(column: str, values: Sequence[tuple[Message, object]]) -> None:
    """Write a column where it differs, with one statement for each distinct value."""
    ids = defaultdict(list)
    for message, value in values:
        if getattr(message, column) != value:
            setattr(message, column, value)
            ids[value].append(message.pk)
    for value, each in ids.items():
        Message.objects.filter(pk__in=each).update(**{column: value})
