from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from moderation.operations.backups import restore


class Command(BaseCommand):
    help = "Fill an empty database from a backup."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        restore(options["file"])
        self.stdout.write(
            "Restored, less whatever has expired since the backup.\n"
            "What was done since is undone. Repeat each erasure, hold, removal of staff "
            "and revocation of a key."
        )
