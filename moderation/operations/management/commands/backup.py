from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from moderation.operations.backups import back_up


class Command(BaseCommand):
    help = "Write one sealed archive of everything, without the master key."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        destroyed = back_up(options["file"])
        self.stdout.write(f"Wrote and verified {options['file']}. It opens with the master key.")
        if destroyed:
            self.stdout.write("The retired key is destroyed, so backups under it no longer open.")
