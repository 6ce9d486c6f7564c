"""An erasure's receipt, in words that can be passed on to the person."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings

from moderation.privacy.models import Erasure

RECEIPTS_KEPT = timedelta(days=1095)
ERASED = {
    "identity": "Their platform id, names and pseudonym",
    "messages": "Messages that they wrote or spoke",
    "mentions": "Other people's messages and records that their name was taken out of",
    "profile": "Their profile",
    "friendships": "Friendships",
    "contacts": "Records of whom they wrote to, and who wrote to them",
    "notes": "Staff's notes on them",
    "cases": "Cases about them, with the evidence, flags, notes and appeals",
    "sanctions": "Sanctions and strikes on their record",
    "evidence": "Their lines in the evidence of other people's cases",
    "audio": "Audio clips",
    "complaints": "Complaints that they filed, with what they added to them",
    "events": "Notices to the platform about them",
    "labels": "Labels made from their lines",
    "suggestions": "Suggested terms that rested on their lines",
    "models": "Community models that had learned from them",
}


@dataclass(frozen=True)
class Item:
    kind: str
    what: str
    # None where it cannot be known whether there is any.
    count: int | None = None
    why: str = ""


@dataclass(frozen=True)
class Receipt:
    erased: list[Item]
    kept: list[Item]
    sanctions_in_force: list[dict[str, Any]]


def of(erasure: Erasure) -> Receipt | None:
    if not erasure.done_at:
        return None
    erased = [Item(kind, what, erasure.erased.get(kind, 0)) for kind, what in ERASED.items()]
    return Receipt(erased, _kept(erasure), erasure.sanctions)


def _kept(erasure: Erasure) -> list[Item]:
    space = erasure.space
    days = f"{space.evidence_days:,} days"
    until = f"{erasure.kept_until:%-d %B %Y}" if erasure.kept_until else ""
    items = [
        Item(
            "cases",
            "Cases about them that can still be appealed, with the evidence and any strike",
            erasure.kept.get("cases", 0),
            f"The time to appeal ends on {until}. These are erased then, or once any appeal is "
            "over, and their platform id and pseudonym with them. Nothing is learned from them.",
        ),
        Item(
            "outcomes",
            "Other people's complaints about them, each with its outcome",
            erasure.kept.get("outcomes", 0),
            "A reporter is owed their own words and an answer. Their name and the evidence are "
            f"gone from these, and the rest goes {days} after the decision.",
        ),
        Item(
            "sanctions",
            "Sanctions that were still in force",
            len(erasure.sanctions),
            "The platform enforces these from its own records. Erasure does not lift them. If "
            "this community's bot set a mute or a suspension, it keeps their platform id and the "
            "reason, encrypted, until it has lifted that.",
        ),
        Item(
            "unrecognized",
            "Whatever cannot be told to be theirs, or about them",
            why="Such as a description, a name that someone else bears too, a picture, a voice in "
            "the background, a report that they filed without signing in, or a line that came "
            "without its speaker. Someone else's line that was flagged or complained of loses only "
            "its mentions of them. These go when their own retention ends.",
        ),
        Item(
            "audit",
            "The audit log, where their former pseudonym can stand",
            why="It shows what staff did, and cannot be altered. An entry goes after "
            f"{settings.AUDIT_DAYS:,} days, and a reason that staff typed, with their name "
            f"blanked, after {days}.",
        ),
        Item(
            "totals",
            "Totals, anonymous statements of reasons, and terms that staff put in the lexicon",
            why="They are not tied to any speaker.",
        ),
        Item(
            "receipt",
            "This receipt, with a keyed hash of their platform id",
            why=f"It shows that the request was met, and goes after {RECEIPTS_KEPT.days:,} days.",
        ),
        Item(
            "tombstones",
            "Keyed hashes of their platform id, and of the messages that were erased or changed",
            why="They keep those messages out, should the platform, a file or a backup bring "
            "them again.",
        ),
        Item(
            "backups",
            "Earlier backups, and sealed remains in the database's own files",
            why="The operator deletes old backups, and rotates the key that opens them.",
        ),
    ]
    return [item for item in items if item.count != 0]
