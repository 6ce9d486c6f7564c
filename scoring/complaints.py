"""Whether the words of a complaint tell of something that cannot wait.

The scorer excuses a report on purpose, and a complaint is nothing else. So a small classifier is
fitted to example complaints, on the encoder's vectors, when it is first needed.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from scoring.categories import SHIPPED_CATEGORIES
from scoring.model import classifier

_EXAMPLES = Path(__file__).parent / "data" / "complaints.txt"
_NOT_URGENT = "none"
_SENTENCE = re.compile(r"[^.!?。！？\n]+")
# A shorter sentence says too little when it is taken alone.
_SHORTEST_BYTES = 16


def urgent_category(text: str) -> str:
    """The gravest category that it tells of, or else an empty string.

    Each sentence is also read alone, so that a long account does not drown the one that matters.
    """
    if not any(map(str.isalpha, text)):
        return ""
    sentences = [each.strip() for each in _SENTENCE.findall(text)]
    parts = [text, *(each for each in sentences if len(each.encode()) >= _SHORTEST_BYTES)]
    found = [str(each) for each in _fitted().predict(classifier().embed(parts))]
    urgent = [each for each in found if each != _NOT_URGENT]
    # Of two that are as grave, the one that the whole text reads as comes first.
    return max(urgent, key=lambda name: SHIPPED_CATEGORIES[name].severity, default="")


def labelled(path: Path) -> Iterator[tuple[str, str]]:
    """Each line of a file of examples, with the heading that it stands under."""
    heading = ""
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            heading = line.strip("[]")
        elif line and not line.startswith("#"):
            yield line, heading


@cache
def _fitted() -> Pipeline:
    texts, categories = zip(*labelled(_EXAMPLES), strict=True)
    head = make_pipeline(StandardScaler(), SVC(C=3, class_weight="balanced"))
    return head.fit(classifier().embed(texts), categories)
