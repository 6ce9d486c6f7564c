"""What cross-validation found. Every figure is of labels that the model in question did not see."""

from dataclasses import dataclass

from scoring.learning.metrics import Metrics

NONE = "none"
_ORDINARY = "Label about 30 more lines that were not flagged, to find what is missed."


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
            return f"No score changes. {self._why_not}"
        if self.duel and not self.wins:
            return (
                f"The {self.duel.new.count:,} labels given since the model in use was learned do "
                "not show that a new one would do as well. Label more lines, and learn again."
            )
        before, after = self.baseline.metrics, self.best.metrics
        if self.duel:
            before, after = self.duel.live, self.duel.new
        limit = f" It only lowers scores, until it has seen more of ordinary talk. {_ORDINARY}"
        return (
            f"On {after.count:,} labels, each held out in turn, average precision went from "
            f"{before.average_precision:.2f} to {after.average_precision:.2f}, "
            f"and F1 from {before.f1:.2f} to {after.f1:.2f}."
            f"{'' if self.raises else limit}"
        )

    @property
    def _why_not(self) -> str:
        if self.baseline.metrics.accuracy == 1:
            found = "The policy already agrees with every label."
        else:
            found = "No learner found a pattern that holds on labels it had not seen."
        advice = "Label more of the lines that are scored wrongly." if self.raises else _ORDINARY
        return f"{found} {advice}"
