"""Whether the words of a complaint tell of something that cannot wait.

The scorer excuses a report on purpose, and a complaint is nothing else. So a small classifier is
fitted to example complaints, on the encoder's vectors, when it is first needed.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from scoring.categories import CONCERNS, SHIPPED_CATEGORIES
from scoring.model import classifier

_EXAMPLES = Path(__file__).parent / "data" / "complaints.txt"
_NOT_URGENT = "none"
# Ends the heading of the examples in which the reporter is the one at risk.
_REPORTER = " reporter"
_SENTENCE = re.compile(r"[^.!?。！？\n]+")
# A shorter sentence says too little when it is taken alone.
_SHORTEST_BYTES = 16


class Urgency(NamedTuple):
    # The gravest that it tells of, if any.
    category: str = ""
    # Whether it tells of a risk to whoever wrote it, and not to someone else.
    reporter_at_risk: bool = False


def urgency(text: str) -> Urgency:
    """Each sentence is also read alone, so that a long account does not drown what matters."""
    if not any(map(str.isalpha, text)):
        return Urgency()
    sentences = [each.strip() for each in _SENTENCE.findall(text)]
    parts = [text, *(each for each in sentences if len(each.encode()) >= _SHORTEST_BYTES)]
    (what, who), vectors = _fitted(), classifier().embed(parts)
    found = [str(each) for each in what.predict(vectors)]
    urgent = [each for each in found if each != _NOT_URGENT]
    # Of two that are as grave, the one that the whole text reads as comes first.
    category = max(urgent, key=lambda name: SHIPPED_CATEGORIES[name].severity, default="")
    if CONCERNS.isdisjoint(found):
        return Urgency(category)
    telling = [at for at, each in enumerate(found) if at == 0 or each in CONCERNS]
    return Urgency(category, bool(who.decision_function(vectors[telling]).mean() > 0))


def labelled(path: Path) -> Iterator[tuple[str, str]]:
    """Each line of a file of examples, with the heading that it stands under."""
    heading = ""
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            heading = line.strip("[]")
        elif line and not line.startswith("#"):
            yield line, heading


@cache
def _fitted() -> tuple[Pipeline, Pipeline]:
    """One tells the category, and the other whether a concern is for the reporter."""
    texts, headings = zip(*labelled(_EXAMPLES), strict=True)
    vectors, categories = classifier().embed(texts), [x.removesuffix(_REPORTER) for x in headings]
    concerns = [at for at, each in enumerate(categories) if each in CONCERNS]
    is_own = [headings[at].endswith(_REPORTER) for at in concerns]
    return _head().fit(vectors, categories), _head().fit(vectors[concerns], is_own)


def _head() -> Pipeline:
    return make_pipeline(StandardScaler(), SVC(C=3, class_weight="balanced"))
