from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from moderation.accounts.rights import Role
from moderation.connections.models import Connection
from moderation.operations.backups import restore
from moderation.operations.ledger import files
from moderation.operations.ledger.replay import Replay
from moderation.privacy import expiry


class Command(BaseCommand):
    help = "Fill an empty database from a backup."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        replays = restore(options["file"])
        self.stdout.write(f"Restored. Ledgers were looked for in {files.folder()}.")
        for replay in replays:
            self.stdout.write("\n  ".join([f"{replay.space.name}:", *_report(replay)]))


def _report(replay: Replay) -> Iterator[str]:
    if replay.complete_at:
        counts = ", ".join(f"{what}: {count:,}" for what, count in replay.repeated.items())
        yield f"Its ledger was last checked on {replay.complete_at:%Y-%m-%d at %H:%M} UTC."
        yield f"Repeated from it: {counts}." if counts else "It has nothing to repeat."
    for email in replay.locked_out:
        yield f"The password of {email} has changed since. Run `upstander recover {email}`."
    if replay.doubt:
        yield replay.doubt
        yield "Repeat each erasure, legal hold and withdrawal of access that is missing."
    if expiry.is_paused(replay.space):
        yield "Expiry is paused until an admin resumes it under Settings → Retention."
    else:
        yield "Whatever has expired since the backup is deleted."
    if Connection.objects.filter(space=replay.space).exists():
        yield "Its connections are paused until an admin resumes them under Settings → Connections."
    if not replay.space.memberships.filter(role=Role.ADMIN).exists():
        yield f"It has no admin. Run `upstander recover EMAIL --admin-of {replay.space.slug}`."
