"""Keeps the hardest standing order in force on each speaker or room, and ends it on time.

Every change is stored before it is made on the platform, so a restart can finish or undo it.
"""

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import BaseModel

from moderation.connectors.connection import Connection, Outcome
from moderation.connectors.link import Link
from moderation.connectors.protocol import Failed, Measure, Plan

TICK_SECONDS = 1.0
LIFT_AGAIN = timedelta(minutes=10)
_PREFIX = "measure:"
_HARDNESS = ("slow", "mute", "suspend", "ban")
_NEVER = datetime.max.replace(tzinfo=UTC)
# For the event that says that an order has ended.
_REMEMBERED = timedelta(days=2)
# For a connector that has been away, and still has something to lift.
_HELD = timedelta(days=90)
_SOONEST_RENEWAL = timedelta(minutes=1)
_LIFTED_BY_HAND = Outcome("skipped", "It was set, and someone has since lifted it on the platform.")
_NOTHING_TO_LIFT = Outcome("skipped", "This connection had set nothing to lift.")


class Order(BaseModel):
    """A sanction, or a raid's slowing of a room."""

    id: str
    kind: Literal["mute", "suspend", "ban", "slow"]
    ends_at: datetime | None
    reason: str
    # Where to report.
    event: str
    # If it failed, or came in a dry run. It is then passed over until staff retry it.
    set_aside: Outcome | None = None
    # How it came off the platform, or why it could not.
    ending: Outcome | None = None

    @property
    def end(self) -> datetime:
        return self.ends_at or _NEVER

    @property
    def running(self) -> bool:
        return self.end > datetime.now(UTC)

    @property
    def hardness(self) -> tuple[int, datetime]:
        return _HARDNESS.index(self.kind), self.end


class Step(BaseModel):
    """An order as it was set on the platform."""

    order: str
    measure: Measure
    plan: Plan
    renew_at: datetime | None = None


class Subject(BaseModel):
    id: str
    is_room: bool = False
    orders: dict[str, Order] = {}
    held: Step | None = None
    # Begun, and not known to have been finished. Some or all of it may be in force.
    begun: Step | None = None
    # Begun and given up. A ban that failed in one room still holds in the others.
    left_over: list[Step] = []
    # They have offended again, so what is held may have been lifted on the platform.
    in_doubt: bool = False

    @property
    def key(self) -> str:
        return f"{_PREFIX}{'room' if self.is_room else 'speaker'}:{self.id}"

    @property
    def steps(self) -> list[Step]:
        return [step for step in (self.held, self.begun, *self.left_over) if step]

    def standing(self) -> list[Order]:
        return [each for each in self.orders.values() if each.running and not each.set_aside]

    def hardest(self) -> Order | None:
        """Of two bans it is the later, which also reaches rooms that were added since."""
        return max(reversed(self.standing()), key=lambda order: order.hardness, default=None)

    def holds(self, order: Order) -> bool:
        if not self.held or self.held.order != order.id:
            return False
        return (self.held.renew_at or _NEVER) > datetime.now(UTC)

    def abandon(self, begun: Step) -> None:
        self.begun, self.left_over = None, [*self.left_over, begun]

    def next_change(self) -> datetime:
        ends = [self.orders[step.order].end for step in self.steps]
        return min([*ends, (self.held and self.held.renew_at) or _NEVER])


class Measures:
    def __init__(self, connection: Connection, link: Link) -> None:
        self._connection, self._link = connection, link
        self._subjects: dict[str, Subject] = {}
        self._locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._stored: dict[str, str] = {}
        self._due: dict[str, datetime] = {}

    async def load(self) -> None:
        for key, value in (await self._connection.starting_with(_PREFIX)).items():
            subject = self._subjects[key] = Subject.model_validate(value)
            self._stored[key], self._due[key] = subject.model_dump_json(), datetime.now(UTC)

    async def keep_time(self, caught_up: asyncio.Event) -> None:
        """Ends and renews measures by this machine's clock, whether or not an event says to."""
        await caught_up.wait()  # What was begun before a restart may have been reversed since.
        async with asyncio.TaskGroup() as tasks:
            while True:
                now = datetime.now(UTC)
                for key in [key for key, due in self._due.items() if due <= now]:
                    del self._due[key]
                    tasks.create_task(self._settle_unasked(self._subjects[key]))
                await asyncio.sleep(TICK_SECONDS)

    async def impose(self, who: str, order: Order, *, dry_run: bool) -> Outcome:
        subject = self._subject(who, is_room=order.kind == "slow")
        known = subject.orders.get(order.id)
        rehearsal = None
        if dry_run and (not known or known.set_aside):
            rehearsal = await self._rehearse(subject, order)
        event, order = order.event, subject.orders.setdefault(order.id, order)
        order.event, order.set_aside = event, rehearsal
        if subject.held and subject.held.order != order.id and not (rehearsal or subject.is_room):
            subject.in_doubt = True
        await self._settle(subject)
        if order.set_aside:
            return order.set_aside
        if subject.held and subject.held.order == order.id:
            return Outcome("enforced", subject.held.plan.summary)
        if not order.running:
            return Outcome("skipped", "It was over before it could be carried out.")
        return Outcome("enforced", "Another sanction is in force that is at least as hard.")

    def withdraw(self, speaker: str, order_id: str) -> None:
        """From now on the order is not set or renewed. `end` takes it off the platform."""
        if order := self._subject(speaker).orders.get(order_id):
            order.ends_at = min(order.end, datetime.now(UTC))

    async def end(self, speaker: str, order_id: str, others: Sequence[Order]) -> Outcome:
        """`others` are their sanctions that still stand, which this connection may have missed."""
        self.withdraw(speaker, order_id)
        subject = self._subject(speaker)
        order = subject.orders.get(order_id)
        if order and not order.set_aside:
            subject.orders = {each.id: each for each in others} | subject.orders
        await self._settle(subject)
        if failed := [x.set_aside for x in others if x.set_aside]:
            return Outcome("failed", f"What still stands could not be set: {failed[0].detail}")
        if self._connection.settings.dry_run and order_id in (x.order for x in subject.steps):
            return Outcome("dry_run", "Lift the measure. It stays until the dry run is over.")
        return (order and order.ending) or _NOTHING_TO_LIFT

    def _subject(self, who: str, *, is_room: bool = False) -> Subject:
        new = Subject(id=who, is_room=is_room)
        return self._subjects.setdefault(new.key, new)

    async def _rehearse(self, subject: Subject, order: Order) -> Outcome:
        measure = Measure(order.kind, subject.id, order.ends_at, order.reason, order.id)
        try:
            plan = await self._link.call(lambda platform: platform.plan(measure, None))
        except Failed as failure:
            return Outcome("dry_run", f"It would fail: {failure}")
        return Outcome("dry_run", plan.summary)

    async def _settle_unasked(self, subject: Subject) -> None:
        """The end of a speaker's measure is logged with the event that announces it."""
        orders = [subject.orders[step.order] for step in subject.steps if subject.is_room]
        await self._settle(subject)
        for order in orders:
            if order.ending:
                await self._connection.log(order.ending)

    async def _settle(self, subject: Subject) -> None:
        """Returns once the platform agrees with the subject's orders, or has refused to."""

        async def catch_up() -> None:
            # Not locked between attempts: an order may end while the platform is away.
            async with self._locks[subject.key]:
                try:
                    while not self._connection.settings.dry_run and await self._advance(subject):
                        await self._save(subject)
                except Failed:
                    self._due[subject.key] = datetime.now(UTC) + LIFT_AGAIN
                else:
                    self._schedule(subject)
                await self._save(subject)

        await self._link.persist(catch_up)

    def _schedule(self, subject: Subject) -> None:
        if subject.steps and not self._connection.settings.dry_run:
            self._due[subject.key] = subject.next_change()

    async def _advance(self, subject: Subject) -> bool:
        """Makes one change, if one is needed. Raises `Failed` if a measure cannot be lifted."""
        wanted, held = subject.hardest(), subject.held
        if (begun := subject.begun) and wanted and begun.order == wanted.id:
            await self._apply(subject, begun)
        elif begun:
            subject.abandon(begun)
        elif subject.in_doubt:
            if held:
                await self._verify(subject, held)
            subject.in_doubt = False
        elif wanted and not subject.holds(wanted):
            await self._clear_the_way(subject, wanted)
            await self._begin(subject, wanted)
        elif held and not subject.orders[held.order].running:
            await self._lift(subject, held)
            subject.held = None
        elif held and held.renew_at and not wanted:
            held.renew_at = None  # Its renewal failed. What is left of it stays.
        elif over := [x for x in subject.left_over if not subject.orders[x.order].running]:
            if await self._lift(subject, over[0]) and held:
                held.renew_at = datetime.now(UTC)  # What was to replace it may have done so.
            subject.left_over.remove(over[0])
        else:
            return False
        return True

    async def _verify(self, subject: Subject, held: Step) -> None:
        """What was lifted by hand neither stands in for a new order, nor comes back after it."""
        order = subject.orders[held.order]
        if order not in subject.standing() or not subject.holds(order):
            return
        with suppress(Failed):  # If the platform will not say, it is taken to stand.
            if not await self._link.attempt(lambda x: x.stands(held.measure, held.plan)):
                order.set_aside = _LIFTED_BY_HAND
                await self._connection.report(order.event, order.set_aside)

    async def _clear_the_way(self, subject: Subject, wanted: Order) -> None:
        """The platform's folder would take what is left over for someone else's measure."""
        for step in list(subject.left_over):
            order = subject.orders[step.order]
            if not order.running or order.hardness <= wanted.hardness:
                with suppress(Failed):
                    await self._lift(subject, step)
                    subject.left_over.remove(step)

    async def _begin(self, subject: Subject, order: Order) -> None:
        # A short suspension must not cut a long mute short, where the platform has one timeout.
        until = order.ends_at and max(each.end for each in subject.standing())
        key = f"{order.id}-{secrets.token_hex(4)}"
        measure = Measure(order.kind, subject.id, until, order.reason, key)
        held = subject.held.plan if subject.held else None
        try:
            plan = await self._link.attempt(lambda platform: platform.plan(measure, held))
        except Failed as failure:
            await self._give_up(order, failure)
        else:
            if until != order.ends_at:
                plan = replace(plan, summary="Suspend. A longer mute takes over when that ends.")
            renew_at = plan.renew_at and max(plan.renew_at, datetime.now(UTC) + _SOONEST_RENEWAL)
            subject.begun = Step(order=order.id, measure=measure, plan=plan, renew_at=renew_at)

    async def _apply(self, subject: Subject, step: Step) -> None:
        try:
            await self._link.attempt(lambda platform: platform.apply(step.measure, step.plan))
        except Failed as failure:
            subject.abandon(step)
            await self._give_up(subject.orders[step.order], failure)
            return
        if subject.held and not (replaced := subject.orders[subject.held.order]).running:
            detail = f"Another sanction still stands, and takes its place: {step.plan.summary}"
            replaced.ending = Outcome("enforced", detail)
        subject.held, subject.begun, subject.orders[step.order].ending = step, None, None

    async def _lift(self, subject: Subject, step: Step) -> bool:
        order = subject.orders[step.order]
        try:
            own = await self._link.attempt(lambda platform: platform.lift(step.measure, step.plan))
        except Failed as failure:
            order.ending = Outcome("failed", f"It could not be lifted: {failure}")
            raise
        if own:
            detail = "The room is as it was." if subject.is_room else "The measure is lifted."
            order.ending = Outcome("enforced", detail)
        elif not order.ending or order.ending.status == "failed":
            detail = "Nothing that this connection set is in force, so nothing was lifted."
            order.ending = Outcome("skipped", detail)
        return own

    async def _give_up(self, order: Order, failure: Failed) -> None:
        """A renewal or a fall-back has no event of its own, so the order's is reported on."""
        order.set_aside = Outcome("failed", str(failure))
        await self._connection.report(order.event, order.set_aside)

    async def _save(self, subject: Subject) -> None:
        now, set_ids = datetime.now(UTC), {step.order for step in subject.steps}
        subject.orders = {
            name: order
            for name, order in subject.orders.items()
            if name in set_ids or order.end > now - _REMEMBERED
        }
        state = subject.model_dump_json()
        if not subject.orders:
            if self._stored.pop(subject.key, None):
                await self._connection.delete(subject.key)
            return
        if state == self._stored.get(subject.key):
            return
        last_end = max(order.end for order in subject.orders.values())
        kept = _HELD if set_ids else _REMEMBERED
        # Someone who is erased must still be let back in when their measure ends.
        to_lift = any(subject.orders[name].end < _NEVER for name in set_ids)
        await self._connection.put(
            subject.key,
            subject.model_dump(mode="json"),
            speaker=None if subject.is_room or to_lift else subject.id,
            expires_at=None if last_end == _NEVER else max(last_end, now) + kept,
        )
        self._stored[subject.key] = state
