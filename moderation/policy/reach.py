"""The categories in which a change could flag a line that was not flagged before.

Automation was earned by one detector, so it survives only where a change flags nothing new.
"""

from collections.abc import Collection
from typing import Any

from moderation.policy.changes import Change, difference
from scoring import Category, Mode, Policy, TermClass
from scoring.categories import MILD

_NAMES_TO_CALL = (TermClass.ABUSIVE, TermClass.TABOO)


def widened(old: Policy, new: Policy) -> set[str]:
    return {name for change in difference(old, new) for name in _reach(change, new)}


def _reach(change: Change, policy: Policy) -> Collection[str]:
    """Most changes reach every category, since abuse of one kind raises a speaker's next line."""
    match change.kind:
        case "term":
            return _of_term(change, policy)
        case "filter" | "never_allow":
            return []
        case "category":
            return [change.name] if _finds_more(change.before, change.after) else []
        case "domain":
            is_wider = change.after == "blocked" or change.before == "allowed"
            return [Category.SCAM] if is_wider else []
        case "threshold" | "mode" if policy.categories.describe(change.name).own:
            return [change.name] if _widens(change) else []
    return policy.categories if _widens(change) else []


def _widens(change: Change) -> bool:
    match change.kind:
        case "threshold":
            return bool(change.after < change.before)
        case "mode":
            # Otherwise a mode says who hears of a flag, and changes no score.
            swearing = change.name in MILD and change.before == Mode.SHADOW
            return swearing or Mode.OFF in (change.before, change.after)
        case "allowed":
            return change.after is None
        case "rule":
            return change.name.startswith("guard") == bool(change.after)
    return True


def _of_term(change: Change, policy: Policy) -> Collection[str]:
    """A case with a flag for the term's own category goes to people, whatever else it holds.

    A community model may count the term towards another, so automation leaves those lines too.
    """
    was, now = (each and each["category"] for each in (change.before, change.after))
    if was and _is_for_abuse(was, policy) and not (now and _is_for_abuse(now, policy)):
        return policy.categories  # The shipped term that it replaced may be of any.
    if not (now and _is_for_abuse(now, policy)):
        return [now] if now else []
    # A name to call someone is hate when a group is called it.
    return [now, Category.HATE] if change.after["term_class"] in _NAMES_TO_CALL else [now]


def _is_for_abuse(category: str, policy: Policy) -> bool:
    return category != Category.SCAM and not policy.categories.describe(category).own


def _finds_more(before: dict[str, Any] | None, after: dict[str, Any] | None) -> bool:
    if not (before and after):
        return bool(after)
    added = any({*after[name]} - {*before[name]} for name in ("terms", "patterns", "domains"))
    more_rooms = before["rooms"] and (not after["rooms"] or {*after["rooms"]} - {*before["rooms"]})
    relearned = any(after[name] != before[name] for name in ("examples", "taught"))
    return bool(added or more_rooms or relearned)
