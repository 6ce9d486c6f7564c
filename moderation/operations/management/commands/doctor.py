from typing import Any

from django.core.management.base import BaseCommand, CommandError

from moderation.operations.doctor import Level, examine


class Command(BaseCommand):
    help = "Check the installation, and say how to fix what is wrong. It changes nothing."

    def handle(self, *args: Any, **options: Any) -> None:
        faults = 0
        for subject, finding in examine(**options.get("obstacles", {})):
            self.stdout.write(f"{finding.level:<6}{subject:<10} {finding.text}")
            if finding.fix:
                self.stdout.write(f"{'':<17}Fix: {finding.fix}")
            faults += finding.level is Level.FAULT
        if faults:
            raise CommandError(f"Found {faults} fault{'s' if faults > 1 else ''}.")
