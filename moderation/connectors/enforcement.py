"""What each kind of event asks of a platform."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

from pydantic import BaseModel

from moderation.connectors import notices
from moderation.connectors.connection import Connection, Outcome, as_sentence
from moderation.connectors.intake import OWN_COMPLAINT, Intake, is_recent
from moderation.connectors.link import Link
from moderation.connectors.measures import Measures, Order
from moderation.connectors.protocol import Failed, Json

# How long a ban waits for its statement to be delivered. Afterwards that may be impossible.
STATEMENT_SECONDS = 20.0
# How long a private message is tried.
NOTICE_SECONDS = 6 * 3600.0
# After so long, staff are told that the platform has not answered.
OVERDUE_SECONDS = 300.0
SLOW_FOR = timedelta(minutes=15)
# Private messages share the platform's rate limit with bans, which must come first.
_NOTICES_AT_ONCE = 4
# As long as a sanction can be appealed, and then heard.
_KEPT = timedelta(days=365)
_RAID = "A raid is under way."
_REVERSED = Outcome("skipped", "It had been reversed by the time that the connector came to it.")


class _ReversedError(Exception):
    pass


class Event(BaseModel):
    id: str
    number: int
    type: str
    timestamp: datetime
    data: Json


class Enforcement:
    def __init__(
        self, connection: Connection, link: Link, measures: Measures, intake: Intake
    ) -> None:
        self._connection, self._link = connection, link
        self._measures, self._intake = measures, intake
        self._reversed: set[str] = set()
        self._inboxes: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._writers = asyncio.Semaphore(_NOTICES_AT_ONCE)
        self._handlers: dict[str, Callable[[Event], Awaitable[Outcome]]] = {
            "sanction.applied": self._sanction,
            "sanction.reversed": self._reverse,
            "sanction.ended": self._end,
            "messages.removed": self._remove,
            "support.offered": self._offer_support,
            "complaint.received": self._give_news,
            "complaint.question": self._give_news,
            "complaint.decided": self._give_news,
            "appeal.decided": self._give_news,
            "incident.opened": self._slow,
        }

    def look_ahead(self, events: Iterable[Event]) -> None:
        """What these reverse is not carried out, even if it comes before its reversal."""
        for event in events:
            if event.type == "sanction.reversed" and self.concerns(event):
                self._reversed.add(event.data["id"])
                self._measures.withdraw(event.data["speaker"], event.data["id"])

    def concerns(self, event: Event) -> bool:
        if event.type == "incident.opened":
            return self._connection.settings.slow_raids and bool(self._raided(event))
        if event.type == "complaint.received" and _is_own_complaint(event):
            return False  # The reporter was given the link in reply.
        return event.type in self._handlers

    async def carry_out(self, event: Event) -> Outcome:
        """Doing so again, after a crash at any point, has no second effect."""
        return await self._handlers[event.type](event)

    async def _sanction(self, event: Event) -> Outcome:
        data = event.data
        with self._watched(event):
            await self._link.ready()
            if data["id"] in self._reversed:
                return _REVERSED
            if self._is_dry(event):
                return (await self._impose(event)).adding("Send them the statement.")
            text = notices.statement(self._connection.settings.community, data)
            tell = partial(self._tell, data["speaker"], text, f"statement-{data['id']}", data["id"])
            # Someone who has been put out may be beyond reach.
            telling = asyncio.create_task(tell()) if data["kind"] in ("suspend", "ban") else None
            try:
                if telling:
                    await asyncio.wait([telling], timeout=STATEMENT_SECONDS)
                outcome = await self._impose(event)
            except BaseException:
                if telling:
                    telling.cancel()
                raise
        if not telling and data["id"] in self._reversed:
            return outcome
        if not (telling and telling.done()):
            await self._connection.report(event.id, outcome.adding("They have not been told yet."))
        problem = await (telling or tell())
        return outcome.adding(
            f"They were not told: {problem}" if problem else "They were told why."
        )

    async def _impose(self, event: Event) -> Outcome:
        data, dry_run = event.data, self._is_dry(event)
        if data["id"] in self._reversed:
            return _REVERSED
        if data["kind"] != "warn":
            order = Order.model_validate(data | {"event": event.id})
            return await self._measures.impose(data["speaker"], order, dry_run=dry_run)
        if dry_run:
            return Outcome("dry_run", "Warn.")
        speaker, key = data["speaker"], f"warning-{data['id']}"
        try:
            await self._once(
                key, lambda: self._link.call(lambda x: x.warn(speaker, data["reason"], key))
            )
        except Failed as failure:
            return Outcome("failed", str(failure))
        return Outcome("enforced", "Warned.")

    async def _end(self, event: Event) -> Outcome:
        data = event.data
        # A retry repeats the first list, which may be out of date by now.
        listed = () if data.get("retry") else data["still_in_force"]
        others = [
            Order.model_validate(each | {"event": event.id})
            for each in listed
            if each["id"] not in self._reversed
        ]
        if data["kind"] == "warn":
            return Outcome("skipped", "A warning leaves nothing to lift.")
        with self._watched(event):
            return await self._measures.end(data["speaker"], data["id"], others)

    async def _reverse(self, event: Event) -> Outcome:
        data, outcome = event.data, await self._end(event)
        if self._is_dry(event) or not await self._was_done(f"statement-{data['id']}"):
            return outcome
        await self._connection.report(event.id, outcome)
        text = notices.reversal(self._connection.settings.community, data)
        problem = await self._tell(data["speaker"], text, f"reversal-{data['id']}")
        return outcome.adding(f"They were not told: {problem}") if problem else outcome

    async def _remove(self, event: Event) -> Outcome:
        data = event.data
        if not data["messages"]:
            return _REVERSED
        rooms = defaultdict(list)
        for message in data["messages"]:
            rooms[message["room"]].append(message["id"])
        if self._is_dry(event):
            return Outcome("dry_run", f"Delete {_messages(len(data['messages']))}.")
        with self._watched(event):
            outcome = await self._delete(event, rooms)
        if outcome.status == "skipped" or not data.get("statement_url"):
            return outcome
        await self._connection.report(event.id, outcome)
        text = notices.removal(self._connection.settings.community, data)
        problem = await self._tell(data["speaker"], text, f"removal-{data['id']}")
        return outcome.adding(
            f"They were not told: {problem}" if problem else "They were told why."
        )

    async def _delete(self, event: Event, rooms: dict[str, list[str]]) -> Outcome:
        async def attempt(room: str, key: str) -> bool:
            if not await self._still_wanted(event):
                raise _ReversedError
            return await self._link.attempt(lambda x: x.delete(room, rooms[room], key))

        deleted, problems = 0, []
        for at, (room, ids) in enumerate(rooms.items()):
            key = f"removal-{event.data['id']}-{at}"
            try:
                if await self._link.persist(partial(attempt, room, key)):
                    deleted += len(ids)
            except _ReversedError:
                if not deleted:
                    return _REVERSED
                return Outcome("skipped", f"It was reversed after deleting {_messages(deleted)}.")
            except Failed as failure:
                problems.append(as_sentence(failure))
        if problems:
            return Outcome("failed", " ".join(dict.fromkeys(problems)))
        if not deleted:
            return Outcome("skipped", "The messages are in no room that this connection watches.")
        outcome = Outcome("enforced", f"Deleted {_messages(deleted)}.")
        if deleted < sum(map(len, rooms.values())):
            return outcome.adding("The rest are in no room that this connection watches.")
        return outcome

    async def _still_wanted(self, removal: Event) -> bool:
        """No event says that a removal was reversed. Its own event loses its messages."""
        page = await self._connection.feed(removal.number - 1, limit=1)
        # If it has gone with an erased person, the decision still stands.
        return all(each["data"]["messages"] for each in page["results"] if each["id"] == removal.id)

    async def _offer_support(self, event: Event) -> Outcome:
        text = notices.support(self._connection.settings.community, event.data)
        return await self._deliver(event, text, "the support message")

    async def _give_news(self, event: Event) -> Outcome:
        text = notices.news(self._connection.settings.community, event.type, event.data)
        subject = "an appeal" if event.type == "appeal.decided" else "a complaint"
        return await self._deliver(event, text, f"news of {subject}")

    async def _deliver(self, event: Event, text: str, what: str) -> Outcome:
        if self._is_dry(event):
            return Outcome("dry_run", f"Send {what}.")
        person = event.data.get("reporter") or event.data["speaker"]
        with self._watched(event):
            problem = await self._tell(person, text, event.id)
        if problem:
            return Outcome("failed", f"They were not sent {what}: {problem}")
        return Outcome("enforced", f"Sent {what}.")

    def _raided(self, event: Event) -> list[str]:
        """A raid that is found among old lines, or read of late, is over."""
        if event.timestamp + SLOW_FOR <= datetime.now(UTC):
            return []
        last_said, watched = self._intake.last_said, self._connection.settings.rooms
        return [
            room
            for room in event.data.get("rooms", ())
            if (is_recent(last_said[room]) if room in last_said else room in watched)
        ]

    async def _slow(self, event: Event) -> Outcome:
        outcomes = []
        for room in self._raided(event):
            order = Order(
                id=f"incident-{event.data['id']}",
                kind="slow",
                ends_at=event.timestamp + SLOW_FOR,
                reason=_RAID,
                event=event.id,
            )
            outcomes.append(await self._measures.impose(room, order, dry_run=self._is_dry(event)))
        over = Outcome("skipped", "The raid was over.")
        return max(outcomes, key=lambda each: each.status == "failed", default=over)

    async def _tell(self, person: str, text: str, key: str, sanction: str = "") -> str:
        """Returns why they were not told, if they were not. `sanction` is the one it tells of."""

        async def attempt() -> None:
            async with self._writers:
                if sanction in self._reversed:
                    raise Failed("The decision had been reversed.")
                await self._link.attempt(lambda platform: platform.tell(person, text, key))

        try:
            async with self._inboxes[person], asyncio.timeout(NOTICE_SECONDS):
                await self._once(key, lambda: self._link.persist(attempt))
        except Failed as failure:
            return as_sentence(failure)
        except TimeoutError:
            return "The platform took no private message for hours."
        return ""

    async def _once(self, key: str, step: Callable[[], Awaitable[None]]) -> None:
        """A crash before the record repeats the step, and its key lets the platform see that."""
        if not await self._was_done(key):
            await step()
            expires_at = datetime.now(UTC) + _KEPT
            await self._connection.put(f"step:{key}", {}, expires_at=expires_at)

    async def _was_done(self, key: str) -> bool:
        return await self._connection.get(f"step:{key}") is not None

    def _is_dry(self, event: Event) -> bool:
        settings = self._connection.settings
        return settings.dry_run or event.number <= settings.after

    @contextmanager
    def _watched(self, event: Event) -> Iterator[None]:
        """Staff hear of it if the platform keeps this work waiting."""

        async def warn() -> None:
            await asyncio.sleep(OVERDUE_SECONDS)
            detail = "The platform has not answered yet. The connector is still trying."
            await self._connection.report(event.id, Outcome("failed", detail))

        warning = asyncio.create_task(warn())
        try:
            yield
        finally:
            warning.cancel()


def _is_own_complaint(event: Event) -> bool:
    return str(event.data.get("complaint_id")).startswith(OWN_COMPLAINT)


def _messages(count: int) -> str:
    return f"{count} message{'s' * (count != 1)}"
