"""Finds slurs in any text, so that a page can hide them until a moderator asks."""

from scoring.policy import Policy
from scoring.terms import TermClass
from scoring.text.pipeline import pipeline


def masked_spans(text: str, policy: Policy | None = None) -> list[tuple[int, int]]:
    """The spans of slurs and other taboo words, in order and apart, however they are used."""
    policy = policy or Policy()
    line = pipeline(tuple(policy.languages), tuple(policy.terms), tuple(policy.allowed)).parse(text)
    taboo = (each for each in line.terms.values() if each.term.term_class is TermClass.TABOO)
    spans: list[tuple[int, int]] = []
    for start, end in sorted(line.offsets(each.start, each.end) for each in taboo):
        if spans and start < spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans
