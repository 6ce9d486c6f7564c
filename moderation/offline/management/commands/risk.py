import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from rich.table import Column

from moderation.offline.file_commands import FileCommand
from moderation.offline.speakers import is_total, speakers
from moderation.offline.tables import excerpt, figure, numbers, table
from scoring import Scorer
from scoring.risk import Risk, RiskConfig, rank


class Command(FileCommand):
    help = "Give each speaker's risk, from a transcript or a table of speakers."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print one JSON line a speaker")
        parser.add_argument("--config", metavar="FILE", help="JSON that changes the criteria")
        parser.add_argument("--no-age", action="store_true", help="leave an age column unused")

    def handle(self, *args: Any, **options: Any) -> None:
        config = _config(options["config"])
        if options["no_age"]:
            config = replace(config, use_age=False)
        rows = self.records(options)
        records = [record for record in rows if not is_total(record)]
        if totals := len(rows) - len(records):
            self.stderr.write(f"Rows of totals left out: {totals:,}.")
        found, unread = speakers(records, Scorer(self.policy(options)))
        if not found:
            raise CommandError(
                "No row names a speaker. Say which column does: --column speaker=HEADER."
            )
        if nameless := sum(not record.speaker for record in records):
            self.stderr.write(f"Rows left out for having no speaker: {nameless:,}.")
        if unread:
            self.stderr.write(f"Lines in an unsupported language, which may hide risk: {unread:,}.")
        risks = rank(found, config)
        if options["json"]:
            for speaker in found:
                self.stdout.write(json.dumps({"speaker": speaker, **asdict(risks[speaker])}))
            return
        laid = table(Column("Speaker", overflow="fold"), *numbers("Risk", "Experts"), "Raised by")
        for speaker, risk in risks.items():
            laid.add_row(excerpt(speaker), figure(risk.risk), figure(risk.expert_risk), _why(risk))
        self.console(options).print(laid)


def _config(path: str | None) -> RiskConfig:
    """Whoever puts ages in the file has asked for them to be used."""
    try:
        document = json.loads(Path(path).read_bytes()) if path else {}
        if not isinstance(document, dict):
            raise ValueError("Expected a JSON object.")
        return RiskConfig.from_json({"use_age": True, **document})
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
    except ValueError as error:
        raise CommandError(f"{path}: {error}") from None


def _why(risk: Risk) -> str:
    factors = sorted(risk.factors, key=lambda each: each.weight * (0.5 - each.likelihood))
    return "; ".join(each.label for each in factors[:2] if each.likelihood > 0.5)
