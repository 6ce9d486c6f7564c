"""Carries messages to the API in batches. Those that wait are in memory, and never on disk."""

import json
import ssl
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from moderation.common.errors import Refused

BATCH = 500
CAPACITY = 200_000
GATHER_SECONDS = 0.5
FIRST_PAUSE = 1.0
LONGEST_PAUSE = 30.0
_LONGEST_RETRY_AFTER = 3600
_TIMEOUT = 30
_STRIKES = 3


@dataclass(slots=True)
class _Batch:
    body: bytes
    strikes: int = 0
    # How many messages had been delivered when this one last failed on its own.
    struck_at: int = -1


@dataclass(frozen=True)
class _Reply:
    status: int  # 0 if there was none
    retry_after: float = 0
    # For a batch that Upstander itself found invalid, the items that it names.
    invalid: frozenset[int] | None = None
    silence: str = "cannot be reached"


class Sender:
    """`add` never blocks. A background thread sends, from `start` until `finish`."""

    def __init__(self, url: str, key: str, say: Callable[[str], None]) -> None:
        self._url, self._key, self._say = urlsplit(url), key, say
        self._waiting: deque[_Batch] = deque()
        self._deleted: deque[str] = deque(maxlen=CAPACITY)
        self._size = BATCH
        self._overflowing = False
        self._finishing, self._abandoned = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.delivered = 0
        self.dropped = 0
        # Why it has given up, if it has.
        self.failure = ""

    def start(self) -> None:
        """Refuses a wrong key or address at once. A server that is merely away is waited for."""
        reply = self._post([])
        if reply.status in (401, 403):
            raise Refused(_bad_key(reply.status))
        if reply.status not in (0, 202, 408, 429) and reply.status < 500 and reply.invalid is None:
            raise Refused(f"That address is not Upstander's: it answers {reply.status}.")
        self._thread.start()

    def add(self, message: dict[str, object]) -> None:
        full = len(self._waiting) >= CAPACITY
        if full and not self._overflowing:
            self._say(f"{CAPACITY:,} lines are waiting. New ones are dropped until there is room.")
        self._overflowing = full
        if full:
            self.dropped += 1
        else:
            self._waiting.append(_Batch(json.dumps(message).encode()))

    def delete(self, message_ids: Sequence[str]) -> None:
        self._deleted.extend(message_ids)

    def finish(self, seconds: float) -> int:
        """Sends what it can in that time, and returns how many messages are left."""
        self._finishing.set()
        self._thread.join(seconds)
        self._abandoned.set()
        return len(self._waiting)

    def _run(self) -> None:
        pause = 0.0
        while not (self.failure or self._abandoned.is_set()):
            if len(self._waiting) < self._size:
                self._finishing.wait(GATHER_SECONDS)
            finishing = self._finishing.is_set()
            self._send_deletions()
            if not (batch := self._take()):
                if finishing:
                    return
                continue
            reply = self._post(batch)
            if self._settle(batch, reply):
                if pause:
                    self._say("Upstander is back.")
                pause = 0.0
            elif not self.failure:
                if not pause:
                    what = f"answers {reply.status}" if reply.status else reply.silence
                    self._say(f"Upstander {what}. Lines are kept until it is back.")
                pause = min(2 * pause, LONGEST_PAUSE) or FIRST_PAUSE
                self._pause_between_attempts(pause, reply.retry_after)

    def _send_deletions(self) -> None:
        """Upstander takes a deletion even before its message."""
        while self._deleted:
            ids = [self._deleted[at] for at in range(min(BATCH, len(self._deleted)))]
            reply = self._request("messages/deletions", json.dumps({"message_ids": ids}).encode())
            if not (200 <= reply.status < 300 or reply.status == 400):
                return
            for _ in ids:
                self._deleted.popleft()

    def _pause_between_attempts(self, pause: float, retry_after: float) -> None:
        """`finish` cuts the pause short, unless the server asked for it."""
        least = max(retry_after, FIRST_PAUSE)
        self._abandoned.wait(least)
        self._finishing.wait(pause - least)

    def _take(self) -> list[_Batch]:
        """The next batch. It stays in the queue until the server has accepted or refused it."""
        return [self._waiting[at] for at in range(min(self._size, len(self._waiting)))]

    def _settle(self, batch: list[_Batch], reply: _Reply) -> bool:
        """Acts on a reply, and says whether the next batch may follow without a pause."""
        if reply.status == 202:
            self._remove(batch)
            self.delivered += len(batch)
            self._size = min(2 * self._size, BATCH)
            return True
        if reply.invalid and max(reply.invalid) < len(batch):
            self._remove(batch)
            kept = [each for at, each in enumerate(batch) if at not in reply.invalid]
            self._waiting.extendleft(reversed(kept))
            self._drop(len(reply.invalid))
            return True
        if reply.status in (401, 403):
            self.failure = _bad_key(reply.status)
        elif reply.status in (413, 500):
            # Perhaps one line is to blame. Halving finds it.
            if len(batch) > 1:
                self._size = len(batch) // 2
                return True
            self._requeue_failed(batch[0])
        return False

    def _requeue_failed(self, queued: _Batch) -> None:
        """Move a failed batch to the back. It counts as at fault only if others keep succeeding."""
        self._remove([queued])
        queued.strikes += self.delivered > queued.struck_at
        queued.struck_at = self.delivered
        if queued.strikes < _STRIKES:
            self._waiting.append(queued)
        else:
            self._drop(1)

    def _remove(self, batch: list[_Batch]) -> None:
        for _ in batch:
            self._waiting.popleft()

    def _drop(self, count: int) -> None:
        self.dropped += count
        self._say(f"Lines that Upstander will not take were dropped: {count:,}.")

    def _post(self, batch: list[_Batch]) -> _Reply:
        body = b'{"messages": [%s]}' % b",".join(each.body for each in batch)
        return self._request("messages", body)

    def _request(self, route: str, body: bytes) -> _Reply:
        # Not urllib, which would follow a redirect and take the key along.
        kind = HTTPSConnection if self._url.scheme == "https" else HTTPConnection
        headers = {"Authorization": f"Bearer {self._key}", "Content-Type": "application/json"}
        port = self._url.port or kind.default_port
        try:
            with closing(kind(self._url.hostname or "", port, timeout=_TIMEOUT)) as connection:
                path = f"{self._url.path.rstrip('/')}/api/v1/{route}"
                connection.request("POST", path, body, headers)
                response = connection.getresponse()
                content = response.read()
        except ssl.SSLCertVerificationError:
            return _Reply(0, silence="has a certificate that this machine does not trust")
        except (OSError, HTTPException, UnicodeError):
            return _Reply(0)
        wait = response.getheader("Retry-After", "")
        return _Reply(
            response.status,
            min(float(wait), _LONGEST_RETRY_AFTER) if wait.isdecimal() else 0,
            _invalid_items(content) if response.status == 400 else None,
        )


def _invalid_items(content: bytes) -> frozenset[int] | None:
    try:
        indexes = [each["index"] for each in json.loads(content)["error"]["details"]]
    except (ValueError, LookupError, TypeError):
        return None  # A 400 from a proxy does not mean that the messages are invalid.
    return frozenset(index for index in indexes if isinstance(index, int))


def _bad_key(status: int) -> str:
    if status == 403:
        return "UPSTANDER_API_KEY may not send messages. Use a key of the platform scope."
    return "Upstander does not know the key in UPSTANDER_API_KEY, or it was revoked."
