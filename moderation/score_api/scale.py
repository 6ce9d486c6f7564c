"""Puts scores on the scale that other services' clients expect, where 0.7 is the line.

A space moves its thresholds, and a client's 0.7 cannot follow. So the scale moves instead.
benchmarks/calibration.py measures both functions.
"""

from collections.abc import Mapping
from math import sqrt

from scoring import Policy, Score
from scoring.categories import CONCERNS, MILD

LINE = 0.7
_DIGITS = 6
# Of the room above the line, the share that swearing takes when it attacks no one.
_IDLE_SWEARING = 0.1
_NO_HARM = MILD | CONCERNS

Levels = Mapping[str, float]


def levels(score: Score, policy: Policy) -> Levels:
    """Each category's score, stretched so that its threshold falls on the line."""
    return {
        category: _stretched(score.categories.get(category, 0.0), policy.threshold(category))
        for category in policy.categories
    }


def toxicity(levels: Levels) -> float:
    """Reaches the line when any offence does. Either side of it, it follows Perspective.

    The detector is certain of every swear word, which Perspective puts near the line; and it
    gives a faint sign of harm less weight than Perspective does.
    """
    swearing = max(levels[category] for category in MILD)
    harm = max(level for category, level in levels.items() if category not in _NO_HARM)
    if swearing > LINE:
        swearing = LINE + (swearing - LINE) * (_IDLE_SWEARING + (1 - _IDLE_SWEARING) * harm)
    worst = max(harm, swearing)
    return round(worst, _DIGITS) if worst >= LINE else _below(sqrt(LINE * worst))


def _stretched(score: float, threshold: float) -> float:
    if score < threshold:
        return _below(LINE * score / threshold)
    above = (score - threshold) / (1 - threshold) if threshold < 1 else 0.0
    return round(LINE + (1 - LINE) * min(above, 1.0), _DIGITS)


def _below(level: float) -> float:
    """Rounded, but never up to the line."""
    return min(round(level, _DIGITS), round(LINE - 10**-_DIGITS, _DIGITS))
