"""One speaker's own words and the decisions about them, with nobody else's words or identity."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.evidence.copies import lines_in, lines_of
from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Evidence,
    Procedure,
    Removal,
    Sanction,
    Status,
)
from moderation.cases.queries import expired
from moderation.cases.sanctions import grounds
from moderation.connections.models import Record
from moderation.incidents.pairs import queries as pairs
from moderation.privacy.erasures.names import Names
from moderation.transcripts import directory
from moderation.transcripts.models import Friendship, Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.redaction import Find, find_identifiers, redact
from moderation.transcripts.queries import retained
from moderation.tuning import labels
from moderation.tuning.models import Profile

SOMEONE = "[someone]"
PURPOSE = (
    "To find and stop harassment. Software scores each message and orders the cases for "
    "moderators; the risk score only affects that order. Decisions are used to improve the scoring."
)
# The same for everyone, so that it tells nobody whether there is any.
LEFT_OUT = [
    "Other people's words and names, room names, and contact details, which could be anyone's.",
    "Whether anyone complained, and who; undecided cases; complaints that were not upheld.",
    "Who has asked them to stop or blocked them, and what software made of single lines.",
    "Staff's names, and what they wrote, which can name others.",
    "Whether staff are watching them, or suspect that another account is theirs.",
    "Screenshots and audio, which show other people.",
]
_BATCH = 1000
Row = dict[str, Any]


def export(space: Space, id_: str | None, speaker: Speaker | None) -> Row:
    """`speaker` is None for an id that has expired or was never seen. Labels can outlast it."""
    identity = speaker.identity if speaker else {}
    digest = speaker.digest if speaker else space.key.digest("speaker", id_ or "")
    redactor = _Redactor(space, speaker)
    cases = Case.objects.filter(space=space).exclude(expired(space))
    profile = speaker and Profile.objects.filter(speaker=speaker).first()
    friends = Friendship.objects.filter(Q(first=speaker) | Q(second=speaker))
    return {
        "speaker": identity.get("id", id_),
        "known": speaker is not None,
        "names": identity.get("names", []),
        "exported_at": timezone.now(),
        "profile": profile.facts if profile else {},
        "risk": speaker.risk if speaker else None,
        "linked_accounts": _other_accounts(speaker),
        "protected_until": speaker and speaker.protected_until,
        "friendships": friends.count() if speaker else 0,
        "connector_records": Record.objects.filter(speaker=speaker).count() if speaker else 0,
        "contacts": pairs.exported(space, speaker) if speaker else [],
        "messages": _messages(space, speaker, digest, cases, redactor),
        "decisions": [_decision(c, redactor) for c in _told(space, speaker, cases)]
        if speaker
        else [],
        "complaints": list(_complaints(space, speaker, cases, redactor)) if speaker else [],
        "purpose": PURPOSE,
        "message_days": space.message_days,
        "evidence_days": space.evidence_days,
        "left_out": LEFT_OUT,
    }


def _other_accounts(speaker: Speaker | None) -> int:
    linked = speaker and speaker.person and Speaker.objects.filter(person=speaker.person)
    return linked.count() - 1 if linked else 0


class _Redactor:
    """Replaces everyone else's pseudonym, handle and contact details."""

    def __init__(self, space: Space, speaker: Speaker | None) -> None:
        self._space, self._speaker = space, speaker

    def __call__(self, text: str, named: Sequence[str] = ()) -> str:
        return self.all([text], named)[0]

    def all(self, texts: Sequence[str], named: Sequence[str] = ()) -> list[str]:
        """`named` are names that the directory may not know."""
        index = directory.HandleIndex.within(self._space, [*map(words_of, texts)])
        strangers, own = Names((), named), self._speaker.pk if self._speaker else None
        redacted = []
        for text in texts:
            text = PATTERN.sub(lambda match: self._stand_in(match[0]), text)
            finds = [
                Find(find.start, find.end, SOMEONE) if find.handle else find
                for find in find_identifiers(text, lambda w: index.match(w) or strangers.match(w))
                if not find.handle or index.bearers(find.handle) != [own]
            ]
            redacted.append(redact(text, finds, {}).text)
        return redacted

    def _stand_in(self, found: str) -> str:
        return "[you]" if self._speaker and found == self._speaker.pseudonym else SOMEONE


def _told(space: Space, speaker: Speaker, cases: QuerySet[Case]) -> QuerySet[Case]:
    """Cases that are decided for good. Of a complaint that came to nothing, they learn nothing."""
    final = timezone.now() - timedelta(seconds=Procedure.of(space).undo_seconds)
    sanctioned = Q(pk__in=Sanction.objects.filter(speaker=speaker).values("case"))
    sanctioned |= Q(pk__in=Removal.objects.filter(speaker=speaker).values("case"))
    upheld = Q(status=Status.CONFIRMED)
    cleared = Q(status=Status.REJECTED) & (Q(flag_count__gt=0) | sanctioned)
    # A concern with no flag would tell only that someone complained.
    known = (Q(restricted=False) & ~Q(concern=True, flag_count=0)) | sanctioned
    return cases.filter(upheld | cleared, known, speaker=speaker, closed_at__lte=final).order_by(
        "pk"
    )


def _messages(
    space: Space,
    speaker: Speaker | None,
    digest: UUID | None,
    cases: QuerySet[Case],
    redactor: _Redactor,
) -> list[Row]:
    """Each line once, wherever it is kept."""
    found: dict[UUID, tuple[datetime, int, int | None, str, str]] = {}
    if digest:
        for label in labels.readable(space).filter(speaker=digest).prefetch_related("key"):
            text = label.content.get("text", "")
            found[label.line or label.fingerprint] = label.time, 0, label.room, "typed", text
    if speaker:
        # Which lines a complaint has kept would tell them when, and so by whom, it was made.
        telling = Q(speaker=speaker) & ~Q(pk__in=_told(space, speaker, cases), reporter_count=0)
        copies = Evidence.objects.filter(
            speakers__contains=[speaker.pk], case__in=cases.exclude(telling | Q(restricted=True))
        )
        for held in copies.select_related("key").iterator(100):
            for x in lines_of(held):
                if x.speaker == speaker.pseudonym:
                    found[x.fingerprint] = x.time, x.sequence, held.room_id, x.kind, x.text
        for m in retained(space).filter(speaker=speaker).iterator(_BATCH):
            found[m.fingerprint] = m.time, m.pk, m.room_id, m.kind, m.text
    lines = sorted(found.values())
    rooms = dict(zip(dict.fromkeys(line[2] for line in lines), count(1)))
    batches = (lines[start : start + _BATCH] for start in range(0, len(lines), _BATCH))
    return [
        {"time": time, "room": rooms[room], "kind": kind, "text": text}
        for batch in batches
        for (time, _, room, kind, _), text in zip(
            batch, redactor.all([line[-1] for line in batch]), strict=True
        )
    ]


def _decision(case: Case, redactor: _Redactor) -> Row:
    # As on their notice, nothing says what is suspected in a restricted case.
    flags = {} if case.restricted else dict(case.flags.values_list("fingerprint", "categories"))
    lines = [line for line in lines_in(case) if line.fingerprint in flags]
    last = case.decisions.last()
    # One that was undone in time never reached them.
    sent = [
        each
        for each in case.sanctions.filter(speaker=case.speaker_id).select_related("key")
        if not each.reversed_at or each.reversed_at >= each.starts_at
    ]
    # A reporter's choice of category, or a sample's likeliest, is not a finding.
    categories = [] if case.sample_weight else sorted({c for each in flags.values() for c in each})
    return {
        "decided_on": case.closed_at and case.closed_at.date(),
        "outcome": case.status,
        "automatic": bool(last and last.automatic),
        "categories": categories,
        "lines": redactor.all([line.text for line in lines]),
        "sanctions": [
            {
                "kind": each.kind,
                "starts_at": each.starts_at,
                "ends_at": each.ends_at,
                "reversed_at": each.reversed_at,
                "ground": grounds.ground(each),
                "appeal": _appeal(each, redactor),
            }
            for each in sent
        ],
        "removals": [
            {
                "messages": each.count,
                "removed_at": each.starts_at,
                "reversed_at": each.reversed_at,
                "appeal": _appeal(each, redactor),
            }
            for each in case.removals.filter(speaker=case.speaker_id)
            if not each.reversed_at or each.reversed_at >= each.starts_at
        ],
    }


def _complaints(
    space: Space, speaker: Speaker, cases: QuerySet[Case], redactor: _Redactor
) -> Iterator[Row]:
    final = timezone.now() - timedelta(seconds=Procedure.of(space).undo_seconds)
    for each in Complaint.objects.filter(reporter=speaker, case__in=cases).select_related("case"):
        case, named = each.case, [each.details.get("who", "")]
        yield {
            "filed_at": each.filed_at,
            "category": each.category,
            "text": redactor(each.text, named),
            "added": redactor.all(
                [remark.text for remark in each.remarks.filter(author="")], named
            ),
            "email": each.details.get("email", ""),
            "outcome": each.outcome if case.closed_at and case.closed_at <= final else "waiting",
            "appeal": _appeal(each, redactor, named),
        }


def _appeal(
    against: Sanction | Removal | Complaint, redactor: _Redactor, named: Sequence[str] = ()
) -> Row | None:
    appeal: Appeal | None = getattr(against, "appeal", None)
    if appeal is None:
        return None
    return {
        "filed_at": appeal.filed_at,
        "text": redactor(appeal.text, named),
        "email": appeal.email,
        "outcome": appeal.outcome,
    }
