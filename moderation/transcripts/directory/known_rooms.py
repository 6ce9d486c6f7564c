"""A space's rooms, found by the blind index of their names."""

from collections.abc import Iterable, Mapping

from django.db.models import prefetch_related_objects

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.common.text import well_formed
from moderation.transcripts.directory.retention import keep
from moderation.transcripts.models import Room
from moderation.vault.keys import new_keys, today


def rooms(space: Space, names: Iterable[str]) -> dict[str, Room]:
    digests = {space.key.digest("room", name): name for name in set(names)}
    found = keep(space, Room.objects.filter(space=space, digest__in=digests), len(digests))
    missing, day = digests.keys() - {room.digest for room in found}, today()
    found += insert(
        Room(space_id=space.pk, key=key, digest=digest, name=digests[digest], last_seen=day)
        for digest, key in zip(missing, new_keys(space.pk, "room", len(missing)), strict=True)
    )
    return {digests[room.digest]: room for room in found}


def set_titles(titles: Mapping[Room, str]) -> None:
    prefetch_related_objects(list(titles), "key")
    for room, title in titles.items():
        if room.title != well_formed(title):
            room.title = well_formed(title)
            room.save(update_fields=["title"])
