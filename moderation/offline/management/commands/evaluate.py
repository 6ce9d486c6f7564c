import json
from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from moderation.offline.file_commands import LabelledFileCommand, add_model_argument, as_message
from moderation.offline.tables import excerpt, figure, metrics_table
from moderation.policy.output import gaps
from scoring import Scorer
from scoring.learning.evaluation import evaluate


class Command(LabelledFileCommand):
    help = "Measure the scorer on a file with a `label` column."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        parser.add_argument(
            "--errors", metavar="N", type=int, default=10, help="of each kind; default 10"
        )
        add_model_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        scorer = Scorer(self.policy(options))
        records, labels = self.labelled(options)
        scores = scorer.score([as_message(record) for record in records])
        result = evaluate(labels, scores, [each.extra.get("group", "").strip() for each in records])
        overall = result.overall
        errors = {
            kind: [
                {
                    "line": records[row].line,
                    "score": round(scores[row].score, 6),
                    "text": records[row].text,
                }
                for row in rows[: max(options["errors"], 0)]
            ]
            for kind, rows in (("false_alarms", result.false_alarms), ("misses", result.misses))
        }
        if options["json"]:
            groups = {name: asdict(metrics) for name, metrics in result.groups.items()}
            more = {"unsupported": sum(not score.supported for score in scores), "groups": groups}
            self.stdout.write(json.dumps({**asdict(overall), **more, **errors}))
            return

        console = self.console(options)
        console.print(
            f"{overall.count:,} labelled, {overall.positives:,} abusive, {overall.flagged:,} "
            f"flagged{gaps(scores, scorer.policy)}. "
            f"Balanced accuracy {figure(overall.balanced_accuracy)}."
        )
        console.print(metrics_table("Group", {"(all)": overall, **result.groups}))
        for kind, worst in errors.items():
            if worst:
                console.print(f"Worst {kind.replace('_', ' ')}", style="bold")
            for each in worst:
                line = f"  {each['score']:.2f}  line {each['line']}: {excerpt(str(each['text']))}"
                console.print(line, soft_wrap=True)
