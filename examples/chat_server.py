"""A platform in miniature: it sends its chat to Upstander, and enforces the sanctions that return.

    UPSTANDER_WEBHOOK_SECRET=whsec_… python chat_server.py PORT

POST /say takes {"room", "speaker", "text"}. POST /webhook is the address to give Upstander.
A real platform would know who is speaking, and keep its queue and sanctions in its database.
"""

import json
import os
import sys
import uuid
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from queue import SimpleQueue
from threading import Thread
from typing import Any

from send import send
from standardwebhooks import Webhook, WebhookVerificationError

webhook = Webhook(os.environ["UPSTANDER_WEBHOOK_SECRET"])
unsent: SimpleQueue[dict[str, Any]] = SimpleQueue()
# By the sanction's id, so that an event which comes twice changes nothing.
sanctions: dict[str, dict[str, Any]] = {}
reversed_ids: set[str] = set()


def say(room: str, speaker: str, text: str) -> tuple[int, dict[str, Any]]:
    now, speaker = datetime.now(UTC), str(speaker)  # Events name a speaker by a string.
    theirs = [s for s in sanctions.values() if s["speaker"] == speaker]
    for sanction in theirs:
        running = not sanction["ends_at"] or now < datetime.fromisoformat(sanction["ends_at"])
        if sanction["kind"] != "warn" and running:
            return 403, notice(sanction)
    message = {"room": room, "speaker": speaker, "text": text}
    unsent.put(message | {"id": str(uuid.uuid4()), "time": now.isoformat()})
    return 200, {"warnings": [notice(each) for each in theirs if each["kind"] == "warn"]}


def notice(sanction: dict[str, Any]) -> dict[str, Any]:
    """What the speaker is told. The link is where they read the reasons, and appeal."""
    return {name: sanction[name] for name in ("kind", "ends_at", "reason", "statement_url")}


def hear(event: dict[str, Any]) -> None:
    data = event["data"]
    if event["type"] == "sanction.applied" and data["id"] not in reversed_ids:
        sanctions[data["id"]] = data
    elif event["type"] == "sanction.reversed":
        reversed_ids.add(data["id"])
        sanctions.pop(data["id"], None)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        try:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if self.path == "/webhook":
                # Check the bytes as they came. Parsed and written again, they would not match.
                hear(webhook.verify(body, dict(self.headers)))
                self.reply(200, {})
            else:
                self.reply(*say(**json.loads(body)))
        except WebhookVerificationError:
            self.reply(401, {"error": "The signature is not Upstander's."})
        except (TypeError, ValueError):
            self.reply(400, {"error": "The request is malformed."})

    def reply(self, status: int, body: dict[str, Any]) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


def main() -> None:
    server = HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler)
    Thread(target=server.serve_forever, daemon=True).start()
    while True:  # Chat never waits for Upstander: what gathers meanwhile is the next batch.
        first = unsent.get()
        send([first, *(unsent.get() for _ in range(unsent.qsize()))])


if __name__ == "__main__":
    main()
