"""The experts' tables, as a configuration that an admin can edit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from math import isfinite
from types import MappingProxyType
from typing import Any, Self

CRITERIA: Mapping[str, str] = MappingProxyType(
    {
        "age": "Age",
        "membership_years": "Years as a member",
        "message_length": "Words a message",
        "profane_name": "Profanity in their name",
        "profanity": "Profanity and sensitive topics",
        "second_person": "Second-person pronouns",
        "first_person": "First-person pronouns",
        "misspelling": "Non-standard spellings",
        "uploads": "Uploads",
        "subscriptions": "Subscriptions",
        "messages": "Messages",
    }
)
# YouTube's in 2012, for when there is no population to take them from.
PAPER_AVERAGES: Mapping[str, float] = MappingProxyType(
    {
        "message_length": 12,
        "profanity": 0.012,
        "second_person": 0.023,
        "first_person": 0.022,
        "misspelling": 0.215,
        "uploads": 4.56,
        "subscriptions": 23,
        "messages": 14.4,
    }
)
# The paper's text gives four weights. The rest take the middle of its scale, from 1 to 4.
_UNSTATED = 2.5


@dataclass(frozen=True, slots=True)
class Criterion:
    """A likelihood for each band of a fact. Each of `bounds` is where the next band begins.

    With no bounds the bands are "at or below average" and "above", or "no" and "yes".
    """

    weight: float
    likelihoods: tuple[float, ...]
    bounds: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Combined:
    """Replaces a criterion's likelihood when its fact is above average, within these ages."""

    criterion: str
    likelihood: float
    from_age: float = 0
    below_age: float | None = None


def _paper() -> dict[str, Criterion]:
    return {
        "age": Criterion(3.0, (0.725, 0.597, 0.431, 0.344, 0.268), (17, 20, 26, 31)),
        # Three whole years are still "1 to 3".
        "membership_years": Criterion(_UNSTATED, (0.525, 0.475, 0.275), (1, 3.001)),
        "message_length": Criterion(_UNSTATED, (0.688, 0.375)),
        "profane_name": Criterion(3.2, (0.225, 0.700)),
        "profanity": Criterion(3.6, (0.375, 0.688)),
        "second_person": Criterion(_UNSTATED, (0.339, 0.732)),
        "first_person": Criterion(_UNSTATED, (0.375, 0.375)),
        "misspelling": Criterion(1.7, (0.375, 0.486)),
        "uploads": Criterion(_UNSTATED, (0.500, 0.375)),
        "subscriptions": Criterion(_UNSTATED, (0.458, 0.417)),
        "messages": Criterion(_UNSTATED, (0.236, 0.725)),
    }


@dataclass(frozen=True)
class RiskConfig:
    """The defaults are the paper's. `averages` overrides those of the population."""

    criteria: Mapping[str, Criterion] = field(default_factory=_paper)
    combined: tuple[Combined, ...] = (
        Combined("profanity", 0.675, from_age=31),
        Combined("misspelling", 0.125, below_age=17),
    )
    averages: Mapping[str, float] = field(default_factory=dict)
    use_age: bool = False
    # How much of `risk` is the detector's evidence. The rest is `expert_risk`.
    detector_share: float = 0.6

    def __post_init__(self) -> None:
        for name, criterion in self.criteria.items():
            _check(name, criterion)
        for name in (*self.averages, *(rule.criterion for rule in self.combined)):
            if name not in PAPER_AVERAGES:
                raise ValueError(f"{name!r} is not a criterion that has an average.")
        for rule in self.combined:
            _within("A combined rule's likelihood", rule.likelihood, 1)
            _within("A combined rule's age", rule.from_age)
            _within("A combined rule's age", 0 if rule.below_age is None else rule.below_age)
        for name, average in self.averages.items():
            _within(f"The average of {name}", average)
        _within("The detector's share", self.detector_share, 1)
        if not isinstance(self.use_age, bool):
            raise ValueError("use_age must be true or false.")

    def to_json(self) -> dict[str, Any]:
        return {
            "criteria": {
                name: {
                    "weight": each.weight,
                    "likelihoods": list(each.likelihoods),
                    "bounds": list(each.bounds),
                }
                for name, each in self.criteria.items()
            },
            "combined": [asdict(rule) for rule in self.combined],
            "averages": dict(self.averages),
            "use_age": self.use_age,
            "detector_share": self.detector_share,
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """Whatever the document leaves out, at any depth, keeps its default."""
        try:
            given, criteria = {**document}, _paper()
            for name, changes in given.pop("criteria", {}).items():
                if name not in criteria:
                    raise ValueError(f"There is no criterion {name!r}.")
                each = Criterion(**{**asdict(criteria[name]), **changes})
                criteria[name] = Criterion(each.weight, tuple(each.likelihoods), tuple(each.bounds))
            given["averages"] = {**given.get("averages", {})}
            if "combined" in given:
                given["combined"] = tuple(Combined(**rule) for rule in given["combined"])
            return cls(criteria, **given)
        except (TypeError, AttributeError):
            raise ValueError("The risk settings have an unknown or malformed entry.") from None


def _check(name: str, criterion: Criterion) -> None:
    if name not in CRITERIA:
        raise ValueError(f"There is no criterion {name!r}.")
    _within(f"The weight of {name}", criterion.weight)
    for likelihood in criterion.likelihoods:
        _within(f"A likelihood of {name}", likelihood, 1)
    for bound in criterion.bounds:
        _within(f"A bound of {name}", bound)
    if list(criterion.bounds) != sorted(set(criterion.bounds)):
        raise ValueError(f"The bounds of {name} must rise.")
    if not criterion.bounds and name in ("age", "membership_years"):
        raise ValueError(f"{name} needs bounds.")
    if len(criterion.likelihoods) != (bands := max(len(criterion.bounds), 1) + 1):
        raise ValueError(f"{name} needs {bands} likelihoods, one for each band.")


def _within(what: str, value: object, most: float | None = None) -> None:
    number = isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)
    if not (number and isinstance(value, int | float) and 0 <= value <= (most or value)):
        raise ValueError(f"{what} must be a number from 0 {f'to {most}' if most else 'up'}.")
