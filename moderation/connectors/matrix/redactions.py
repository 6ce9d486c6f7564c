"""Removing messages. Each edit is an event of its own, which redacting the original leaves."""

from collections.abc import Sequence

from moderation.connectors.matrix.homeserver import Homeserver, Rejected
from moderation.connectors.protocol import Failed, Store


async def redact(
    homeserver: Homeserver, store: Store, room: str, message_ids: Sequence[str], key: str
) -> None:
    """The messages go first and their edits after, since a rate limit can make this slow."""
    edits: dict[str, list[str]] = {}
    try:
        for message_id in message_ids:
            if found := await _redact_original(homeserver, store, room, message_id, key):
                edits[message_id] = found
        for message_id, edit_ids in edits.items():
            for edit_id in edit_ids:
                await homeserver.redact(room, edit_id, key)
            await store.delete(f"edits:{message_id}")
    except Rejected as refusal:
        raise Failed(
            "The bot needs to be in the room, with the power to remove others' messages."
        ) from refusal


async def _redact_original(
    homeserver: Homeserver, store: Store, room: str, message_id: str, key: str
) -> list[str]:
    """Returns the ids of its edits."""
    event = await homeserver.event(room, message_id)
    if "redacted_because" in event.get("unsigned", {}):
        return list((await store.get(f"edits:{message_id}") or {}).get("ids", ()))
    claimed = await homeserver.edits(room, message_id) if event else []
    edit_ids = [each["event_id"] for each in claimed if each["sender"] == event["sender"]]
    if edit_ids:
        # The homeserver will not list them once the original has gone.
        await store.put(f"edits:{message_id}", {"ids": edit_ids}, speaker=event["sender"])
    await homeserver.redact(room, message_id, key)
    return edit_ids
