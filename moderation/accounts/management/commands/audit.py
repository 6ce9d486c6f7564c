import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from moderation.accounts import queries
from moderation.accounts.actors import Actor
from moderation.accounts.audit import export, verification
from moderation.accounts.forms import AuditFilterForm
from moderation.accounts.models import Space
from moderation.common.spreadsheets import csv_chunks


class Command(BaseCommand):
    help = "Check that the audit log is whole and unaltered, or print it as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("task", choices=["verify", "export"])
        add("--space", metavar="NAME", help="for verify, the default is every space")
        add("--expect", default="", metavar="CHECKPOINT", help="one that an earlier verify printed")
        for name, field in AuditFilterForm.base_fields.items():
            add(f"--{name}", help=f"for export: {field.help_text or 'a UTC day, as 2026-03-02'}")

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["space"] and (options["task"] == "export" or options["expect"]):
            raise CommandError("Say which space, with --space.")
        named = options["space"]
        spaces = [queries.space_named(named)] if named else list(Space.objects.all())
        if options["task"] == "export":
            self._export(spaces[0], AuditFilterForm(options))
        elif not all([self._verify(space, options["expect"]) for space in spaces]):  # noqa: C419
            raise CommandError("The audit log does not hold.")

    def _verify(self, space: Space, checkpoint: str) -> bool:
        report = verification.verify(space, checkpoint)
        verdict = "NOT intact" if report.problems else "intact"
        self.stdout.write(f"{space.name}: {report.entries:,} entries, {verdict}.")
        for problem in report.problems:
            self.stdout.write(f"  {problem}")
        if report.checkpoint and not report.problems:
            self.stdout.write(f"  Checkpoint, to keep elsewhere: {report.checkpoint}")
        return not report.problems

    def _export(self, space: Space, form: AuditFilterForm) -> None:
        if not form.is_valid():
            raise CommandError(
                " ".join(f"--{name}: {said[0]}" for name, said in form.errors.items())
            )
        rows = export.rows(Actor.system(space, "Command line"), **form.filters())
        sys.stdout.buffer.writelines(csv_chunks(export.COLUMNS, rows))
