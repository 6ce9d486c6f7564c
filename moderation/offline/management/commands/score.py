import json
from typing import Any

from django.core.management.base import CommandParser

from moderation.offline.file_commands import FileCommand, add_model_argument, as_message
from moderation.policy.output import as_json, as_text, tally
from scoring import Scorer


class Command(FileCommand):
    help = "Score a transcript, with no database."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print one JSON line a message")
        add_model_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        scorer = Scorer(self.policy(options))
        messages = [as_message(record) for record in self.records(options)]
        scores = scorer.score(messages)
        console = self.console(options)
        for message, score in zip(messages, scores, strict=True):
            if options["json"]:
                self.stdout.write(json.dumps(as_json(message, score, scorer.policy)))
            else:
                console.print(as_text(message, score, scorer.policy), soft_wrap=True)
        if not options["json"]:
            console.print(tally(scores, scorer.policy))
