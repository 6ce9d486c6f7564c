"""From a speaker's facts to their risk, with every factor shown."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict, dataclass
from math import ceil, fsum, inf
from typing import TypeVar

from scoring.risk.config import CRITERIA, PAPER_AVERAGES, Criterion, RiskConfig
from scoring.risk.facts import Activity, Profile

K = TypeVar("K", bound=Hashable)

_SHARES_OF_WORDS = ("profanity", "second_person", "first_person", "misspelling")
# Everyone starts with a few clean messages, so that one bad line is not a record.
_CREDIT = 5
# The share of abusive messages at which the detector's factor is 0.5.
_HALF_WAY = 0.1


@dataclass(frozen=True, slots=True)
class Factor:
    """`rule` says in a few words which row of the table gave the likelihood."""

    name: str
    label: str
    value: float
    average: float | None
    likelihood: float
    weight: float
    rule: str


@dataclass(frozen=True, slots=True)
class Risk:
    """`risk` is the weighted mean of all the factors, `expert_risk` of all but the detector's."""

    risk: float
    expert_risk: float | None
    factors: tuple[Factor, ...]


def averages(speakers: Iterable[tuple[Profile, Activity]]) -> dict[str, float]:
    """The mean of each fact, over the speakers for whom it is known."""
    facts = [_facts(*speaker) for speaker in speakers]
    known = {name: [each[name] for each in facts if name in each] for name in PAPER_AVERAGES}
    return {name: fsum(values) / len(values) for name, values in known.items() if values}


def assess(
    profile: Profile,
    activity: Activity,
    config: RiskConfig | None = None,
    averages: Mapping[str, float] | None = None,
) -> Risk:
    config = config or RiskConfig()
    usual = {**PAPER_AVERAGES, **(averages or {}), **config.averages}
    facts = _facts(profile, activity)
    if not config.use_age:
        facts.pop("age", None)
    factors = [
        _factor(name, facts, usual.get(name), config)
        for name, criterion in config.criteria.items()
        if name in facts and criterion.weight
    ]
    expert = _mean(factors)
    if activity.messages and config.detector_share:
        if config.detector_share == 1 or not factors:
            evidence = _evidence(activity, 1.0)
            return Risk(evidence.likelihood, expert, (*factors, evidence))
        odds = config.detector_share / (1 - config.detector_share)
        factors.append(_evidence(activity, odds * fsum(each.weight for each in factors)))
    return Risk(_mean(factors) or 0.0, expert, tuple(factors))


def rank(
    speakers: Mapping[K, tuple[Profile, Activity]], config: RiskConfig | None = None
) -> dict[K, Risk]:
    """Each speaker against the averages of them all, the riskiest first."""
    config, usual = config or RiskConfig(), averages(speakers.values())
    risks = {key: assess(*speaker, config, usual) for key, speaker in speakers.items()}
    return dict(sorted(risks.items(), key=lambda item: -item[1].risk))


def _facts(profile: Profile, activity: Activity) -> dict[str, float]:
    facts = {name: float(value) for name, value in asdict(profile).items() if value is not None}
    if activity.messages:
        facts.setdefault("messages", activity.messages)
        facts["message_length"] = activity.words / activity.messages
    if activity.words:
        facts |= {name: getattr(activity, name) / activity.words for name in _SHARES_OF_WORDS}
    return facts


def _factor(
    name: str, facts: Mapping[str, float], average: float | None, config: RiskConfig
) -> Factor:
    criterion, value = config.criteria[name], facts[name]
    # Rounding can put the mean of equal values just below them.
    above = average is not None and value > average * (1 + 1e-9)
    if criterion.bounds:
        band = bisect_right(criterion.bounds, value)
        rule = _band(criterion, band)
    elif average is None:
        band, rule = (1, "yes") if value else (0, "no")
    else:
        band, rule = (1, "above average") if above else (0, "at or below average")
    likelihood = criterion.likelihoods[band]
    for combined in config.combined if above and "age" in facts else ():
        oldest = inf if combined.below_age is None else combined.below_age
        if combined.criterion == name and combined.from_age <= facts["age"] < oldest:
            likelihood = combined.likelihood
            rule = f"above average, aged {_between(combined.from_age, oldest)}"
    return Factor(name, CRITERIA[name], value, average, likelihood, criterion.weight, rule)


def _band(criterion: Criterion, band: int) -> str:
    edges = (0, *criterion.bounds, inf)
    return _between(edges[band], edges[band + 1])


def _between(start: float, end: float) -> str:
    if end == inf:
        return f"{start:g} or more" if start == int(start) else f"over {start:.3g}"
    if not start:
        return f"under {end:.3g}"
    return f"{start:.3g} to {ceil(end) - 1 if end == int(end) else end:.3g}"


def _evidence(activity: Activity, weight: float) -> Factor:
    share = activity.abuse / (activity.messages + _CREDIT)
    likelihood = share / (share + _HALF_WAY)
    rule = f"about {activity.abuse:.1f} of {activity.messages:,}"
    return Factor("detector", "Abusive messages", activity.abuse, None, likelihood, weight, rule)


def _mean(factors: list[Factor]) -> float | None:
    total = fsum(each.weight for each in factors)
    return fsum(each.weight * each.likelihood for each in factors) / total if total else None
