"""Carrying an erasure through, a transaction at a time. Whoever comes next goes on from there.

1. Once nothing defers it, one transaction deletes the speaker's own data and unlinks them from the
   platform's id. What that id said before stays out, and what it says later is a new speaker's.
2. The sweeps take their name out of other people's data, leaving what is under a legal hold.
3. Their key is destroyed, and with it the names that the sweeps looked for. If a case is kept for
   the time to appeal, the names go now, and the id and the key with that case.
"""

import logging
import time
from collections import Counter
from datetime import datetime, timedelta
from uuid import UUID, uuid4

from django.db import OperationalError, transaction
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.evidence import copies
from moderation.cases.models import Hold
from moderation.privacy import holds
from moderation.privacy.erasures import appealable, own, platform_labels, sweeps, testimony
from moderation.privacy.erasures.names import IndexedNames, indexed
from moderation.privacy.erasures.obstacles import REPEATED, obstacles
from moderation.privacy.erasures.sweeps import Person
from moderation.privacy.models import Erasure, Obstacle, State
from moderation.transcripts import directory, tombstones
from moderation.transcripts.models import Handle, Message, Room, Speaker
from moderation.vault.keys import destroy, today

logger = logging.getLogger(__name__)
_OTHERS = [sweep for sweep in sweeps.WRITINGS if sweep not in testimony.SWEEPS]
# None is the stage that waits until every copy of evidence in progress has committed.
_STAGES = [sweeps.MESSAGES, None, *sweeps.COPIES, *_OTHERS, *testimony.SWEEPS]
# One that has made no step for this long has lost its worker.
_SILENCE = timedelta(minutes=1)
_LONGEST_PAUSE = timedelta(minutes=5)


def unattended() -> list[int]:
    """The erasures to requeue now. They are not returned again for a while."""
    now = timezone.now()
    due = Erasure.objects.filter(state__in=[State.ASKED, State.BEGUN], due_at__lte=now)
    with transaction.atomic():
        ids = list(due.select_for_update(skip_locked=True).values_list("pk", flat=True))
        Erasure.objects.filter(pk__in=ids).update(due_at=now + _SILENCE)
    return ids


def advance(erasure_id: int, seconds: float) -> bool:
    """Work for about this long. Returns whether there is more that could be done now."""
    deadline = time.monotonic() + seconds
    try:
        while _step(erasure_id):
            if time.monotonic() >= deadline:
                return True
    except OperationalError:
        logger.warning("Erasure %s gave way to other work, and will be tried again.", erasure_id)
    return False


@transaction.atomic
def _step(erasure_id: int) -> bool:
    rows = Erasure.objects.filter(pk=erasure_id).exclude(state=State.DONE)
    if not (seen := rows.select_related("space").first()):
        return False
    holds.hold_still(seen.space)
    if not (erasure := rows.select_related("space__key", "speaker__key").first()):
        return False
    assert erasure.speaker, "expiry spares a speaker who is being erased"
    if erasure.state == State.ASKED:
        _begin(erasure, erasure.speaker)
    elif erasure.progress["stage"] < len(_STAGES):
        _sweep(erasure, erasure.speaker)
    else:
        _end(erasure, erasure.speaker)
    # The longer it has waited, the less often it is tried.
    pause = min(_LONGEST_PAUSE, (timezone.now() - erasure.asked_at) / 50)
    erasure.due_at = timezone.now() + (pause if erasure.waiting_for else _SILENCE)
    erasure.save()
    return erasure.status == "running"


def _begin(erasure: Erasure, speaker: Speaker) -> None:
    # What is slow is done before the locks, which hold up ingest.
    if not (found := obstacles(erasure, speaker)):
        labels = platform_labels.find(erasure.space, speaker)
        own.lock_all(erasure.space, speaker)
        holds.hold_still(erasure.space)
        found = obstacles(erasure, speaker)
    erasure.waiting_for = list(found)
    if found:
        return
    speaker.refresh_from_db()
    rooms = list(Message.objects.filter(speaker=speaker).values_list("room", flat=True).distinct())
    erasure.digest, erasure.sanctions = speaker.digest, own.in_force(speaker)
    first = erasure.progress.get(REPEATED)
    begun_at = datetime.fromisoformat(first) if first else timezone.now()
    tombstones.add(erasure.space, filter(None, [erasure.digest]), begun_at)
    _delete_own(erasure, speaker)
    erasure.erased = Counter(erasure.erased) + platform_labels.delete(erasure.space, labels)
    others = _unlink_identity(erasure, speaker)
    erasure.state = State.BEGUN
    erasure.known |= "messages" in erasure.erased
    erasure.progress = {
        "stage": 0,
        "after": 0,
        "rooms": rooms,
        "ids": [speaker.pk, *(each.pk for each in others)],
        "pseudonyms": [speaker.pseudonym, *(each.pseudonym for each in others)],
    }


def _unlink_identity(erasure: Erasure, speaker: Speaker) -> list[Speaker]:
    """Returns those who have never spoken, and were made from an @name that is the speaker's."""
    identity, key = speaker.identity, erasure.space.key
    names = indexed(key, filter(None, [identity.get("id"), *identity.get("names", [])]))
    names.update(Handle.objects.filter(speaker=speaker).values_list("head", "digest", "length"))
    namesakes = Handle.objects.filter(digest__in=[whole for _, whole, _ in names])
    namesakes = namesakes.exclude(speaker=speaker)
    # A name that someone else bears too is not theirs alone to erase.
    shared = set(namesakes.exclude(speaker__digest=None).values_list("digest", flat=True))
    mentioned = Q(pk__in=namesakes.exclude(digest__in=shared).values("speaker"), same_as=None)
    silent = Speaker.objects.filter(mentioned | Q(same_as=speaker.pk), space=erasure.space)
    awaited = Erasure.objects.exclude(speaker=None).values("speaker")
    free = silent.exclude(pk__in=holds.speakers(erasure.space)).exclude(pk__in=awaited)
    others = list(free.filter(digest=None))
    theirs = [[head.hex, whole.hex, length] for head, whole, length in names if whole not in shared]
    speaker.digest, speaker.identity, speaker.risk = None, {"names": [], "indexed": theirs}, 0
    if appealable.kept(speaker).exists():  # Nothing finds them by id, but a sanction can name it.
        speaker.digest, speaker.identity["id"] = erasure.digest and uuid4(), identity.get("id")
    speaker.save()
    Handle.objects.filter(speaker__in=[speaker, *others]).delete()
    return others


def _sweep(erasure: Erasure, speaker: Speaker) -> None:
    progress = erasure.progress
    if "rooms" not in progress:  # An earlier release began it, with its stages in another order.
        progress |= {"rooms": [], "stage": 0, "after": 0}
    if not (sweep := _STAGES[progress["stage"]]):
        copies.await_copies(erasure.space)
        progress["stage"] += 1
        return
    names = _names(erasure, speaker)
    person = Person(names, progress["ids"], erasure.space)
    if sweep is testimony.SWEEPS[0] and not progress["after"]:
        progress["cases"] = testimony.undecided(erasure.space, person)
        erasure.waiting_for = [Obstacle.CASE] if progress["cases"] else []
        if erasure.waiting_for:
            return
    after, struck = sweep.run(erasure.space, person, progress["after"])
    if struck.pop("held", 0):
        progress.setdefault("holds", _holds(erasure))
    erasure.erased = Counter(erasure.erased) + struck
    again = progress.pop("again", False) or (bool(struck) and sweep in sweeps.COPIES)
    if after is not None:
        progress |= {"after": after, "again": again}
    else:
        progress |= {"after": 0, "stage": progress["stage"] + (not again)}


def _names(erasure: Erasure, speaker: Speaker) -> IndexedNames:
    progress, key = erasure.progress, erasure.space.key
    # An erasure that an earlier release began has their names as they were written.
    names = indexed(key, speaker.identity.get("names", []))
    names.update((UUID(a), UUID(b), length) for a, b, length in speaker.identity.get("indexed", []))
    rooms = Room.objects.filter(pk__in=progress["rooms"]).prefetch_related("key")
    called = [name for room in rooms for name in (room.name, room.label)]
    return IndexedNames(key, progress["pseudonyms"], names, called)


def _end(erasure: Erasure, speaker: Speaker) -> None:
    progress = erasure.progress
    if "holds" in progress:
        lifted = not set(progress["holds"]) <= set(_holds(erasure))
        erasure.waiting_for = [] if lifted else [Obstacle.HOLD]
        if lifted:
            del progress["holds"]
            progress["stage"] = 0
        return
    # A batch that was being scored as it began may have opened a case since.
    own.lock_all(erasure.space, speaker)
    if Hold.objects.filter(case__speaker=speaker).exists():
        erasure.waiting_for = [Obstacle.HOLD]
        return
    _delete_own(erasure, speaker)
    gone = Speaker.objects.filter(pk__in=progress["ids"])
    if kept := appealable.kept(speaker).count():
        gone = gone.exclude(pk=speaker.pk)
        erasure.kept["cases"] = kept
        erasure.kept_until = appealable.kept_until(erasure.space, speaker)
        _keep_id(erasure, speaker)
    destroy(gone.values_list("key", flat=True))
    erasure.erased = Counter(erasure.erased) + Counter(identity=int(erasure.known and not kept))
    erasure.speaker, erasure.progress, erasure.waiting_for = None, {}, []
    erasure.state, erasure.done_at = State.DONE, timezone.now()
    Actor.system(erasure.space).audit("erasure.complete", f"Erasure {erasure.pk}: completed")


def _keep_id(erasure: Erasure, speaker: Speaker) -> None:
    """If they come back, the kept cases' strikes are theirs. If not, they expire with those."""
    space, id_ = erasure.space, speaker.identity.get("id")
    speaker.identity = {"id": id_, "names": []}
    returned = Speaker.objects.filter(space=space, digest=erasure.digest).exists()
    speaker.digest = speaker.digest if returned and id_ else erasure.digest
    speaker.save()
    if id_ and not returned:
        directory.speakers(space, {id_: [id_]})
    Speaker.objects.filter(pk=speaker.pk).update(last_seen=today() - timedelta(space.message_days))


def _delete_own(erasure: Erasure, speaker: Speaker) -> None:
    # If they have come back since, what is learned under that id is the new speaker's.
    returned = Speaker.objects.filter(space=erasure.space, digest=erasure.digest)
    digest = None if returned.exclude(pk=speaker.pk).exists() else erasure.digest
    gone, hollowed = own.delete(erasure.space, speaker, digest)
    erasure.erased = Counter(erasure.erased) + gone
    erasure.kept = Counter(erasure.kept) + Counter(outcomes=hollowed)


def _holds(erasure: Erasure) -> list[int]:
    return list(Hold.objects.filter(space=erasure.space).values_list("pk", flat=True))
