import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from rich.console import Console
from rich.progress import Progress

from moderation.offline.file_commands import MODEL_FILE, LabelledFileCommand, as_message
from moderation.offline.tables import metrics_table
from scoring import learning


class Command(LabelledFileCommand):
    help = "Learn a community model from a file with a `label` column."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--out", metavar="DIR", required=True, help="made if it is new")

    def handle(self, *args: Any, **options: Any) -> None:
        folder = Path(options["out"])
        if folder.is_file():
            raise CommandError(f"{folder} is a file. --out takes a folder.")
        records, labels = self.labelled(options)
        examples = list(map(learning.Example, map(as_message, records), labels))
        errors = Console(stderr=True)
        with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
            task = bar.add_task("Learning", total=1)
            try:
                model = learning.learn(
                    learning.in_conversation(examples),
                    self.policy(options),
                    progress=lambda done: bar.update(task, completed=done),
                )
            except learning.LearningError as error:
                raise CommandError(error) from None

        report = model.report
        _write(folder / MODEL_FILE, model.to_bytes())
        _write(folder / "report.json", json.dumps(asdict(report), indent=2).encode())
        console = self.console(options)
        console.print(
            f"{report.labels:,} labels, {report.positives:,} abusive. "
            f"Held-out figures, from {report.folds} folds split by {report.split}:"
        )
        trials = {each.name: each.metrics for each in (report.baseline, *report.trials)}
        console.print(metrics_table("Learner", trials))
        console.print(f"Chose {report.chosen}. {report.summary}")
        console.print(f"Use it with --model {folder}", soft_wrap=True)


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, and for its owner alone: it was learned from people's words."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
