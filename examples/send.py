"""Sends messages to Upstander, and waits out its absences. The other examples use this.

UPSTANDER_URL is its address, and UPSTANDER_API_KEY a key of the platform scope.
"""

import json
import os
import sys
import time
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ["UPSTANDER_URL"].rstrip("/")
KEY = os.environ["UPSTANDER_API_KEY"]
BATCH = 500
MAX_BYTES = 10_000_000


def send(messages: list[dict[str, Any]]) -> None:
    """Returns once they are committed. Trying again is safe: a repeated id is a duplicate."""
    for at in range(0, len(messages), BATCH):
        _send_batch(messages[at : at + BATCH])


def _send_batch(batch: list[dict[str, Any]]) -> None:
    pause = 1
    while batch:
        body = json.dumps({"messages": batch}).encode()
        request = Request(f"{URL}/api/v1/messages", body, {"Content-Type": "application/json"})
        request.add_unredirected_header("Authorization", f"Bearer {KEY}")
        if len(body) > MAX_BYTES:
            _send_halves(batch)
            return
        try:
            with urlopen(request, timeout=30) as response:
                if response.status != 202:  # A proxy's sign-in page, say, which keeps nothing.
                    sys.exit(f"That address is not Upstander's: it answers {response.status}.")
                return
        except HTTPError as error:
            if error.code == 400 and (rest := _without_invalid(batch, error)) is not None:
                batch = rest
                continue
            if error.code != 429 and error.code < 500:
                sys.exit(f"Upstander answers {error.code}. Check the address and the key.")
            asked = error.headers.get("Retry-After", "")
            _wait(f"answers {error.code}", int(asked) if asked.isdecimal() else pause)
        except (OSError, HTTPException):
            _wait("cannot be reached", pause)
        pause = min(2 * pause, 30)


def _wait(why: str, seconds: int) -> None:
    print(f"Upstander {why}. Trying again in {seconds} s.", file=sys.stderr)
    time.sleep(seconds)


def _send_halves(batch: list[dict[str, Any]]) -> None:
    if middle := len(batch) // 2:
        _send_batch(batch[:middle])
        _send_batch(batch[middle:])
    else:
        print("Skipped a message that is too large to send.", file=sys.stderr)


def _without_invalid(batch: list[dict[str, Any]], error: HTTPError) -> list[dict[str, Any]] | None:
    """One bad message refuses its whole batch. The reply names it, so the rest can go again."""
    if error.headers.get_content_type() != "application/json":
        return None
    problems = {each["index"]: each for each in json.load(error)["error"]["details"]}
    if not problems or None in problems:
        return None
    for problem in problems.values():
        print(f"Skipped a message. {problem['field']}: {problem['message']}", file=sys.stderr)
    return [message for index, message in enumerate(batch) if index not in problems]
