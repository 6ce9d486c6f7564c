"""Discord behind the connectors' protocol."""

from collections.abc import Sequence

from moderation.connectors.discord import checkup, deleting, people, posting, sanctions, slow_mode
from moderation.connectors.discord.client import Client
from moderation.connectors.discord.errors import translated
from moderation.connectors.discord.lines import Lines
from moderation.connectors.discord.reader import Reader
from moderation.connectors.discord.reports import Reports
from moderation.connectors.protocol import Checkup, Feed, Json, Measure, Plan, Setup, SignInRefused


class Discord:
    def __init__(self, setup: Setup) -> None:
        self._client = Client(setup)
        self._lines = Lines()
        self._reports = Reports(self._client, self._lines)

    async def open(self) -> None:
        with translated(self._client):
            await self._client.login(self._client.setup.values["token"])
            await self._client.fetch_server()

    async def close(self) -> None:
        await self._client.close()

    async def check(self) -> Checkup:
        with translated(self._client):
            return await checkup.check(self._client, self._reports)

    async def read(self, feed: Feed, position: Json | None) -> None:
        with translated(self._client):
            # The gateway would refuse too, but without saying which intent is off.
            if off := checkup.intents_off(await self._client.application_info()):
                raise SignInRefused(" ".join(off))
            await self._reports.offer(feed)
            await Reader(self._client, feed, self._lines, position).run()

    async def delete(self, room: str, message_ids: Sequence[str], key: str) -> bool:
        with translated(self._client, "Manage Messages"):
            return await deleting.delete(self._client, room, message_ids)

    async def tell(self, speaker: str, text: str, key: str) -> None:
        with translated(self._client):
            await posting.tell(self._client, people.account(speaker), text, key)

    async def warn(self, speaker: str, reason: str, key: str) -> None:
        """Discord has no warnings of its own."""

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        plan = slow_mode.plan if measure.kind == "slow" else sanctions.plan
        with translated(self._client):
            return await plan(self._client, measure, held)

    async def apply(self, measure: Measure, plan: Plan) -> None:
        apply = slow_mode.apply if measure.kind == "slow" else sanctions.apply
        with translated(self._client):
            await apply(self._client, measure, plan)

    async def stands(self, measure: Measure, plan: Plan) -> bool:
        with translated(self._client):
            return await sanctions.stands(self._client, measure, plan)

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        lift = slow_mode.lift if measure.kind == "slow" else sanctions.lift
        with translated(self._client):
            return await lift(self._client, measure, plan)
