"""A score as `upstander score` and the API give it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from rich.text import Text

from moderation.common.text import printable
from moderation.common.translations import language_name
from scoring import Message, Policy, Score
from scoring.policy import Coverage

_GAPS = {Coverage.LIGHT: "a lightly covered language", Coverage.NONE: "an unsupported language"}


def as_json(message: Message, score: Score, policy: Policy) -> dict[str, Any]:
    return {
        "room": message.room,
        "time": message.time and message.time.isoformat().replace("+00:00", "Z"),
        "speaker": message.speaker,
        "text": message.text,
        "score": round(score.score, 6),
        "flagged": score.flagged,
        "concern": score.concern,
        "categories": {str(c): round(score.categories.get(c, 0.0), 6) for c in policy.categories},
        "highlights": [
            {
                "start": highlight.start,
                "end": highlight.end,
                "category": str(highlight.category),
                "rule": highlight.rule,
                "weight": round(highlight.weight, 3),
            }
            for highlight in score.highlights
        ],
        "reason": score.reason,
        "supported": score.supported,
        "language": score.language,
        "coverage": policy.coverage(score.language),
    }


def as_text(message: Message, score: Score, policy: Policy) -> Text:
    """For a terminal. The mark and the reason say in words what the colours do."""
    text = Text(_one_line(message.text))
    for start, end in message.quoted:
        text.stylize("dim italic", start, end)
    for highlight in score.highlights:
        style = "bold red underline" if score.flagged else "yellow"
        text.stylize(style, highlight.start, highlight.end)
    line = Text.assemble(
        (f"! {score.score:.2f} ", "bold red")
        if score.flagged
        else (f"  {score.score:.2f} " if score.supported else "?      ", "dim"),
        (f"{_one_line(message.speaker)}: " if message.speaker else "", "cyan"),
        text,
    )
    if message.quoted:
        line.append("  (quotes someone else)", "dim")
    if score.concern:
        line.append("  (concern: may need help)", "bold magenta")
    if not score.supported:
        line.append("  (unsupported language)", "dim")
    elif policy.coverage(score.language) is Coverage.LIGHT:
        line.append(f"  ({language_name(score.language)}, lightly covered)", "dim")
    if score.reason:
        line.append(f"\n       {_one_line(score.reason)}", "italic")
    return line


def tally(scores: Sequence[Score], policy: Policy) -> str:
    flagged = sum(score.flagged for score in scores)
    concerns = sum(score.concern for score in scores)
    worrying = f", {concerns:,} raising a concern" if concerns else ""
    return f"{flagged:,} of {len(scores):,} flagged{worrying}{gaps(scores, policy)}."


def gaps(scores: Sequence[Score], policy: Policy) -> str:
    """The end of a sentence that counts lines. It is empty if all were fully covered."""
    counts = Counter(policy.coverage(score.language) for score in scores)
    return "".join(
        f", {counts[each]:,} in {words}" for each, words in _GAPS.items() if counts[each]
    )


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
