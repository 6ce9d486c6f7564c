"""A score as `upstander score` and the API give it."""

from collections.abc import Sequence
from typing import Any

from rich.text import Text

from moderation.common.text import printable
from scoring import Message, Policy, Score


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
    }


def as_text(message: Message, score: Score) -> Text:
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
        else (f"  {score.score:.2f} ", "dim"),
        (f"{_one_line(message.speaker)}: " if message.speaker else "", "cyan"),
        text,
    )
    if message.quoted:
        line.append("  (quotes someone else)", "dim")
    if score.concern:
        line.append("  (concern: may need help)", "bold magenta")
    if score.reason:
        line.append(f"\n       {_one_line(score.reason)}", "italic")
    elif not score.supported:
        line.append("  (unsupported language)", "dim")
    return line


def tally(scores: Sequence[Score]) -> str:
    flagged = sum(score.flagged for score in scores)
    unsupported = sum(not score.supported for score in scores)
    unread = f", {unsupported:,} in an unsupported language" if unsupported else ""
    concerns = sum(score.concern for score in scores)
    worrying = f", {concerns:,} raising a concern" if concerns else ""
    return f"{flagged:,} of {len(scores):,} flagged{worrying}{unread}."


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
