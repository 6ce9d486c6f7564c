from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from moderation.operations.keys import rotate_master_key


class Command(BaseCommand):
    help = "Change the master key, while the service runs. If interrupted, run it again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["rotate"])

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Rewrapped {sum(rotate_master_key()):,} data keys.")
        if settings.MASTER_KEY_IS_OURS:
            self.stdout.write(f"The new master key is in {settings.MASTER_KEY_FILE}. Keep a copy.")
        else:
            self.stdout.write("Now remove the old key from wherever the master key is set.")
        self.stdout.write("Earlier backups open only with the old key, so take a new one.")
