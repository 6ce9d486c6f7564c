"""What the runner gives a platform, in memory, so that it can be tested without Upstander."""

import asyncio
import json
from contextlib import asynccontextmanager

from moderation.connectors.protocol import Failed


class FakeStore:
    def __init__(self):
        self.records, self.speakers, self.secrets = {}, {}, {}

    async def get(self, key):
        return self.records.get(key)

    async def put(self, key, value, *, speaker=None):
        self.records[key], self.speakers[key] = json.loads(json.dumps(value)), speaker

    async def delete(self, key):
        self.records.pop(key, None)

    async def save_secrets(self, secrets):
        self.secrets |= secrets


class FakeFeed:
    link = "https://upstander.example/report/s/private-token"

    def __init__(self):
        self.lines, self.missed, self.deletions, self.reports = [], [], [], []
        self.position = None
        self.heartbeats = self.room_changes = 0
        # Set it to have reports refused with these words.
        self.refusal = ""

    @property
    def texts(self):
        return [line.text for line in self.lines if line.kind == "text"]

    def said(self, line, *, missed=False):
        self.lines.append(line)
        if missed:
            self.missed.append(line)

    def deleted(self, message_ids):
        self.deletions += message_ids

    def reached(self, position):
        self.position = json.loads(json.dumps(position))

    def heard(self):
        self.heartbeats += 1

    def rooms_changed(self):
        self.room_changes += 1

    async def reported(self, report):
        if self.refusal:
            raise Failed(self.refusal)
        self.reports.append(report)
        return self.link


async def until(condition, seconds=60):
    """Waits until the condition gives something true, and returns that."""
    async with asyncio.timeout(seconds):
        while not (found := condition()):
            await asyncio.sleep(0.01)
    return found


@asynccontextmanager
async def reading(platform, position=None):
    """Yields the feed of an open platform. A failure in `read` ends the block at once."""
    feed = FakeFeed()
    async with asyncio.TaskGroup() as tasks:
        task = tasks.create_task(platform.read(feed, position))
        yield feed
        task.cancel()
