"""What cross-validation found. Every figure is of labels that the model in question did not see."""

from dataclasses import dataclass

from scoring.learning.metrics import Metrics

NONE = "none"


@dataclass(frozen=True, slots=True)
class Trial:
    name: str
    description: str
    metrics: Metrics


@dataclass(frozen=True, slots=True)
class Duel:
    """The new model against the one in use, on the labels that the latter did not learn from."""

    new: Metrics
    live: Metrics


@dataclass(frozen=True, slots=True)
class Report:
    labels: int
    positives: int
    rooms: int
    folds: int
    # What no two folds share: "room", or with too few rooms "text", or failing that "message".
    split: str
    chosen: str
    wins: bool
    # Whether the labels say enough of unflagged messages for the model to raise a score.
    # If not, the trials are of the flagged messages alone.
    raises: bool
    baseline: Trial
    trials: tuple[Trial, ...]
    duel: Duel | None = None

    @property
    def best(self) -> Trial:
        return next((each for each in self.trials if each.name == self.chosen), self.baseline)

    @property
    def summary(self) -> str:
        if self.chosen == NONE:
            return (
                "No learner clearly beat the policy on labels it had not seen, so no score changes."
            )
        if self.duel and not self.wins:
            return (
                f"It did not clearly beat the model in use on the {self.duel.new.count:,} "
                "labels given since that was learned."
            )
        before, after = self.baseline.metrics, self.best.metrics
        if self.duel:
            before, after = self.duel.live, self.duel.new
        limit = " It only lowers scores: too few labels are of ordinary, unflagged messages."
        return (
            f"On {after.count:,} labels, each held out in turn, average precision went from "
            f"{before.average_precision:.2f} to {after.average_precision:.2f}, "
            f"and F1 from {before.f1:.2f} to {after.f1:.2f}."
            f"{'' if self.raises else limit}"
        )
