from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from moderation.operations import keys
from moderation.vault import damage


class Command(BaseCommand):
    help = (
        "Rotate the master key, or verify every sealed value. Both work while the service runs. "
        "If a rotation is interrupted, run it again."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["rotate", "verify"])
        parser.add_argument(
            "--every", type=int, default=0, metavar="DAYS", help="only if the key is this old"
        )
        where = parser.add_mutually_exclusive_group()
        where.add_argument(
            "--in-place", action="store_true", help="write a new key to UPSTANDER_MASTER_KEY_FILE"
        )
        where.add_argument(
            "--store", default="", metavar="COMMAND", help="give a new key to its standard input"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "verify":
            self._verify()
            return
        if not 0 <= options["every"] <= 36_500:
            raise CommandError("--every takes a number of days from 0 to 36,500.")
        store = keys.choose_store(in_place=options["in_place"], command=options["store"])
        if options["every"] and not keys.is_due(timedelta(options["every"]), store):
            return  # In silence, so that cron sends no mail.
        self.stdout.write(f"Rewrapped {sum(keys.rotate_master_key(store)):,} data keys.")
        if store is None:
            self.stdout.write(
                "Earlier backups open only with the old key, the second. Take a new backup, "
                "and only then remove the old key from wherever the master key is set."
            )
            return
        if not options["store"]:
            self.stdout.write(f"The new master key is in {settings.MASTER_KEY_FILE}. Keep a copy.")
        self.stdout.write("The old key is kept, for earlier backups, until you take a new backup.")

    def _verify(self) -> None:
        tables = list(damage.verify())
        damage.forget_mended()
        if found := [f"{bad:,} of {rows:,} in {name}" for name, rows, bad in tables if bad]:
            raise CommandError(f"Some rows do not open: {'; '.join(found)}.")
        self.stdout.write(f"All {sum(rows for _, rows, _ in tables):,} sealed rows open.")
