"""The moderator, the admin and the plot of feedback.py."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from uuid import UUID

from accuracy import messages
from django.contrib.staticfiles import finders
from django.db import connection
from django.template.loader import render_to_string

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.cases.detection.batches import score_batch
from moderation.cases.models import Case, Status, Verdict
from moderation.cases.review.decisions import decide
from moderation.cases.sanctions import ladder
from moderation.common.charts import Axis, Dot, chart
from moderation.policy import actions as policy
from moderation.policy.queries import draft
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import fingerprint_of_id, ingest
from moderation.transcripts.queries import for_scoring, retained
from moderation.tuning import actions, jobs, queries
from moderation.tuning.models import Job
from moderation.tuning.sources import samples
from scoring import Scorer
from scoring.learning.metrics import Metrics, measure


@dataclass(frozen=True)
class Round:
    # How many had been made before it.
    decisions: int
    tuned: Metrics
    untuned: Metrics


class Community:
    def __init__(self, one_in: int) -> None:
        self.space, self.one_in = ensure_space("Replay"), one_in
        self.staff, self.decisions, self.ids = Actor.system(self.space), 0, map(str, count())
        self.truth: dict[UUID, bool] = {}

    def play(self, table: Sequence[dict[str, str]]) -> Round:
        records = [
            Record(each.text, each.speaker, room=each.room, time=each.time, id=next(self.ids))
            for each in messages(table)
        ]
        truth = {
            fingerprint_of_id(self.space, record.id or ""): row["label"] == "1"
            for record, row in zip(records, table, strict=True)
        }
        ingest(self.space, records)
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        while score_batch(self.space):
            pass
        stored = list(retained(self.space).filter(fingerprint__in=truth))
        labels = [truth[each.fingerprint] for each in stored]
        tuned = [bool(each.flagged_for) for each in stored]
        untuned = [each.flagged for each in Scorer().score([*map(for_scoring, stored)])]
        self.truth = truth
        return Round(self.decisions, *(measure(labels, x, x) for x in (tuned, untuned)))

    def moderate(self) -> None:
        samples.draw(self.space, len(self.truth), self.one_in)
        for case in Case.objects.filter(status=Status.OPEN).prefetch_related("flags__key"):
            self._review(case)

    def tune(self) -> str:
        self._run(Job.Kind.SUGGEST)
        for offer in queries.offers(self.staff, draft(self.staff)):
            if offer.gain > 0:
                policy.edit_draft(self.staff, offer.suggestion.changes)
        if model := self._run(Job.Kind.LEARN).result.get("model"):
            actions.draft_model(self.staff, model)
        if not (proposed := draft(self.staff)).difference:
            return "nothing"
        return policy.publish_draft(self.staff, str(proposed.token)).summary

    def _review(self, case: Case) -> None:
        """Confirm if any of its lines is abusive, and strike out the highlights of the rest."""
        harmless = [flag for flag in case.flags.all() if not self.truth[flag.fingerprint]]
        if len(harmless) == len(case.flags.all()):
            decide(self.staff, case.pk, Verdict.REJECT, revision=case.revision)
        else:
            wrong = [flag.highlight_id(each) for flag in harmless for each in flag.highlights]
            details = {"rejected_highlights": wrong, "sanction": ladder.NOTHING}
            decide(self.staff, case.pk, Verdict.CONFIRM, revision=case.revision, **details)
        self.decisions += 1

    def _run(self, kind: Job.Kind) -> Job:
        jobs.run((job := actions.study(self.staff, kind)).pk)
        job.refresh_from_db()
        return job


def plot(rounds: Sequence[Round]) -> str:
    """The product's own charts and colours, in a file that stands alone."""
    across = Axis.covering("Decisions made", 0, rounds[-1].decisions)
    panels = []
    for left, name in ((50, "precision"), (450, "recall")):
        series = {
            kind: [
                Dot.at(each.decisions, getattr(getattr(each, kind), name) or 0) for each in rounds
            ]
            for kind in ("tuned", "untuned")
        }
        drawn = chart(f"{name} against decisions made", across, Axis.share(), series)
        panels.append(
            f'<text x="{left}" y="26" font-weight="600">{name.title()}</text>'
            f'<svg x="{left}" y="44" width="320" height="192" overflow="visible">'
            f"{render_to_string('components/chart.html#plot', {'chart': drawn})}</svg>"
        )
    style = "".join(Path(finders.find(f"css/{n}.css")).read_text() for n in ("tokens", "chart"))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 315">'
        f"<style>{style} text {{ fill: var(--text); font-family: var(--font); font-size: 14px; }}"
        f'</style><rect width="800" height="315" fill="var(--surface)"/>{"".join(panels)}'
        '<text x="400" y="302" text-anchor="middle">'
        "Solid: with feedback. Dashed: the default policy, on the same lines.</text></svg>\n"
    )
