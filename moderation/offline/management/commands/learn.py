import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from rich.console import Console
from rich.progress import Progress

from moderation.offline import model_folder
from moderation.offline.file_commands import LabelledFileCommand, as_message
from moderation.offline.tables import metrics_table
from scoring import Policy, learning
from scoring.own.category import NAME_LENGTH, NAME_PATTERN


class Command(LabelledFileCommand):
    help = "Learn a community model, or one category, from a file with a `label` column."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--out", metavar="DIR", required=True, help="made if it is new")
        parser.add_argument(
            "--category",
            metavar="NAME",
            help="learn a rule of your own, from about ten lines that break it and ten that do not",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        folder, name = Path(options["out"]), options["category"]
        if folder.is_file():
            raise CommandError(f"{folder} is a file. --out takes a folder.")
        if name is not None and not re.fullmatch(NAME_PATTERN, name):
            raise CommandError(
                f"A category's name has up to {NAME_LENGTH} small letters, digits, _ and -, and "
                "begins with a letter, as in account_selling."
            )
        records, labels = self.labelled(options)
        examples = list(map(learning.Example, map(as_message, records), labels))
        console = self.console(options)
        try:
            if name:
                _learn_category(examples, name, folder, console)
            else:
                _learn_model(examples, self.policy(options), folder, console)
        except learning.LearningError as error:
            raise CommandError(error) from None
        console.print(f"Use it with --model {folder}", soft_wrap=True)


def _learn_model(
    examples: Sequence[learning.Example], policy: Policy, folder: Path, console: Console
) -> None:
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Learning", total=1)
        model = learning.learn(
            learning.in_conversation(examples),
            policy,
            progress=lambda done: bar.update(task, completed=done),
        )
    model_folder.save_model(folder, model)
    report = model.report
    console.print(
        f"{report.labels:,} labels, {report.positives:,} abusive. "
        f"Held-out figures, from {report.folds} folds split by {report.split}:"
    )
    trials = {each.name: each.metrics for each in (report.baseline, *report.trials)}
    console.print(metrics_table("Learner", trials))
    console.print(f"Chose {report.chosen}. {report.summary}")


def _learn_category(
    examples: Sequence[learning.Example], name: str, folder: Path, console: Console
) -> None:
    from scoring.learning.category import MOST_OF_A_CLASS, learn_category  # Slow to import.

    lines, held_out = learn_category(examples)
    model_folder.save_category(folder, name, lines)
    if left := sum(each.label is not None for each in examples) - len(lines):
        console.print(
            f"Left out as blank, repeated, or past {MOST_OF_A_CLASS:,} of their kind: {left:,}."
        )
    console.print(
        f"Examples: {len(lines):,}, of which {held_out.positives:,} break the rule. "
        "With each left out in turn:"
    )
    console.print(metrics_table("Category", {name: held_out}))
