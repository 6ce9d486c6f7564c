"""Taking the speaker's name and lines out of what is other people's.

Sealed values cannot be searched, and an index of who mentions whom would be a leak of its own. So
each table is opened and read through, a chunk at a time.
"""

import uuid
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import AuditReason, Space
from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import (
    Appeal,
    Complaint,
    Decision,
    Enforcement,
    Entry,
    Event,
    Evidence,
    Flag,
    Pin,
    Remark,
    Removal,
    Sanction,
    UnsentText,
)
from moderation.common.db.locks import lock
from moderation.imports.models import Import, State
from moderation.people.models import Note
from moderation.policy.changes import spelling
from moderation.privacy import holds
from moderation.privacy.erasures.names import ERASED, Names, as_written
from moderation.transcripts import tombstones
from moderation.transcripts.aliases import alias, mentions_in
from moderation.transcripts.models import Message, Room
from moderation.transcripts.pseudonyms.originals import locate
from moderation.transcripts.pseudonyms.redaction import substitute
from moderation.tuning.expiry import unlearn
from moderation.tuning.models import Label, Suggestion
from moderation.tuning.suggestions import change_of
from moderation.vault.models import Sealed

Struck = Counter[str]


@dataclass(frozen=True)
class Person:
    names: Names
    # The speaker, and anyone who was made from an @name of theirs.
    ids: Collection[int]
    space: Space

    def aliases(self, room_id: int) -> set[int]:
        return {alias(self.space, room_id, each) for each in self.names.pseudonyms}


@dataclass(frozen=True)
class Sweep:
    model: type[Sealed]
    # Changes a row without saving it, and counts what it took out.
    strike: Callable[[Any, Person], Struck]
    # The path from a row to its case, if it belongs to one.
    case: str = ""
    chunk: int = 1000
    # Takes the locks that whoever else writes these rows takes first.
    lock: Callable[[Space, QuerySet[Any]], None] = lambda space, rows: None
    # Is shown the rows that are about to change.
    first: Callable[[Person, list[Any]], None] = lambda person, rows: None
    # Deletes and counts whatever was derived from the rows before the change.
    then: Callable[[Space, list[Any]], Mapping[str, int]] = lambda space, rows: {}

    def rows(self, space: Space) -> QuerySet[Any]:
        owner = "entry" if self.model is AuditReason else self.case
        scope = f"{owner}__space" if owner else "space"
        return self.model._default_manager.filter(**{scope: space}).prefetch_related("key")

    def run(self, space: Space, person: Person, after: int) -> tuple[int | None, Struck]:
        """One chunk. Returns where to go on from, if anywhere. `held` counts what had to stay."""
        unread = self.rows(space).filter(pk__gt=after)
        if self.model in (Evidence, Flag):  # An appeal needs these whole. They go afterwards.
            unread = unread.exclude(case__speaker_erased=True, case__speaker__in=person.ids)
        rows = list(unread.order_by("pk")[: self.chunk])
        named = self.rows(space).filter(pk__in=[r.pk for r in rows if self.strike(r, person)])
        held = list(named.filter(self._held(space)).values_list("pk", flat=True))
        struck = Counter(held=len(held))
        self.lock(space, named)
        # Read again, now that nobody else can be changing them.
        changed = list(named.exclude(pk__in=held).order_by("pk").select_for_update(of=["self"]))
        self.first(person, changed)
        for row in changed:
            struck += self.strike(row, person)
            row.save()
        struck.update(self.then(space, changed) if changed else {})
        return rows[-1].pk if len(rows) == self.chunk else None, +struck

    def _held(self, space: Space) -> Q:
        if self.case:
            return Q(**{f"{self.case}__on_hold": True})
        return Q(speaker__in=holds.speakers(space)) if self.model in (Message, Note) else Q(pk=None)


def _message(message: Message, person: Person) -> Struck:
    names, details = person.names, message.details
    before = message.text, message.originals.get("replaced", [])
    text, replaced = names.strike_line(*before, flagged=bool(message.flagged_for))
    rest = details | {
        "to": None if details.get("to") in names.pseudonyms else details.get("to"),
        "nearby": [each for each in details.get("nearby", ()) if each not in names.pseudonyms],
        "lead": names.strike(details.get("lead", "")),
    }
    rest = {name: value for name, value in rest.items() if value or name not in _ABOUT_PEOPLE}
    lead = message.originals.get("details", {}).get("lead", "")
    if (text, replaced) == before and rest == details and names.strike(lead) == lead:
        return Counter()
    # The details as they were sent go too: their offsets may not fit, and their lead has names.
    message.text, message.details = text, rest
    message.originals = {"replaced": replaced} if replaced else {}
    # These were made from the words as they were.
    message.reading, message.addressees = {}, None
    message.mentions = mentions_in(person.space, message)
    return Counter(mentions=1)


_ABOUT_PEOPLE = ("to", "nearby", "lead")


def _before_messages(person: Person, rows: list[Message]) -> None:
    """An edit would bring the name back, and platforms report one even when nothing changed."""
    space, digests = person.space, set[uuid.UUID]()
    for row in rows:
        stored = row.text, row.originals.get("replaced", [])
        text, left = person.names.strike_line(*stored, flagged=bool(row.flagged_for))
        before, after = as_written(row), substitute(text, locate(text, left)).text
        digests.add(tombstones.of_wording(space, row.original, before))
        digests |= tombstones.of_names(space, row.original, before, after)
    tombstones.add(space, digests, timezone.now())


def _evidence(evidence: Evidence, person: Person) -> Struck:
    lines, originals, struck = [], dict(evidence.originals), Counter[str]()
    flagged: set[uuid.UUID] | None = None
    for line in lines_of(evidence):
        replaced = originals.pop(line.fingerprint.hex, [])
        if line.speaker in person.names.pseudonyms:
            # The gap stays, so that nobody takes the rest for the whole conversation.
            blank = {"speaker": None, "kind": "typed", "text": ERASED, "quoted": ()}
            blank |= {"platform_id": ""}
            lines.append(replace(line, fingerprint=uuid.uuid4(), **blank))  # type: ignore[arg-type]
            struck["evidence"] += 1
            continue
        text, left = person.names.strike_line(line.text, replaced, flagged=False)
        if (text, left) != (line.text, replaced):
            if flagged is None:
                marks = (model.objects.filter(case=evidence.case_id) for model in (Flag, Pin))
                flagged = {x for each in marks for x in each.values_list("fingerprint", flat=True)}
            if line.fingerprint in flagged:
                text, left = person.names.strike_line(line.text, replaced, flagged=True)
        struck["mentions"] += (text, left) != (line.text, replaced)
        lines.append(replace(line, text=text))
        originals |= {line.fingerprint.hex: left} if left else {}
    if struck := +struck:
        _set(evidence, {"content": {"lines": [x.dump() for x in lines]}, "originals": originals})
    if not set(person.ids).isdisjoint(evidence.speakers):
        evidence.speakers = [pk for pk in evidence.speakers if pk not in person.ids]
        struck["evidence"] = struck["evidence"] or 1
    if aliases := person.aliases(evidence.room_id).intersection(evidence.people):
        evidence.people = [each for each in evidence.people if each not in aliases]
        struck = struck or Counter(mentions=1)
    return struck


def _after_evidence(space: Space, rows: list[Evidence]) -> Struck:
    """A pin, or a term that a moderator proposed, goes with the words that it was taken from."""
    gone = Counter[str]()
    for case_id in {row.case_id for row in rows}:
        parts = list(Evidence.objects.filter(case=case_id).prefetch_related("key"))
        if any(part.unreadable for part in parts):
            continue
        lines = lines_of(*parts)
        kept = [line.fingerprint for line in lines]
        Pin.objects.filter(case=case_id).exclude(fingerprint__in=kept).delete()
        texts = [spelling(line.text) for line in lines]
        for each in Suggestion.objects.filter(case=case_id).select_related("key"):
            if each.changes and not any(change_of(each).name in text for text in texts):
                gone["suggestions"] += each.delete()[0]
    return gone


def _flag(flag: Flag, person: Person) -> Struck:
    details = dict(flag.details)
    if reason := details.get("reason"):
        details["reason"] = person.names.strike_pseudonyms(reason)
    if details.get("target") in person.names.pseudonyms:
        details["target"], flag.at_protected = None, False
        details.pop("background", None)  # Those lines are theirs.
    return Counter(mentions=1) if _set(flag, {"details": details}) else Counter()


def _texts(*paths: str, whole: Sequence[str] = ()) -> Callable[[Sealed, Person], Struck]:
    """Each path is a text field, or `field.key` of a JSON field. `whole` ones hold a name."""

    def strike(row: Sealed, person: Person) -> Struck:
        changed = False
        for path in (*paths, *whole):
            field, _, key = path.partition(".")
            clean = person.names.strike_whole if path in whole else person.names.strike
            value = getattr(row, field)
            if not key:
                changed |= _set(row, {field: clean(value)})
            elif key in value:
                changed |= _set(row, {field: value | {key: _throughout(value[key], clean)}})
        return Counter(mentions=1) if changed else Counter()

    return strike


def _throughout(value: Any, clean: Callable[[str], str]) -> Any:
    if isinstance(value, list):
        return [_throughout(each, clean) for each in value]
    if isinstance(value, dict):
        return {clean(key): _throughout(each, clean) for key, each in value.items()}
    return clean(value) if isinstance(value, str) else value


_account = _texts(
    *("name", "options.room", "report.read_as", "report.rooms"),
    *("report.skipped", "report.notes", "report.error"),
    whole=("options.speaker", "options.speaker_name"),
)


def _event(event: Event, person: Person) -> Struck:
    """Only what can hold a name. An id, or a word such as `mute`, must stay as it is."""
    data = dict(event.data)
    for name, inner in (("still_in_force", "reason"), ("messages", "room")):
        if name in data:
            data[name] = [
                {k: person.names.strike(v) if k == inner else v for k, v in each.items()}
                for each in data[name]
            ]
    if "reason" in data:
        data["reason"] = person.names.strike(data["reason"])
    return Counter(mentions=1) if _set(event, {"data": data}) else Counter()


def _import(job: Import, person: Person) -> Struck:
    """One that is not over came after the request, and is still read by its name and options."""
    return _account(job, person) if job.state in (State.DONE, State.FAILED) else Counter()


def _set(row: Sealed, values: dict[str, Any]) -> bool:
    """A value that does not open reads the same before and after, so is never written over."""
    changed = {name: value for name, value in values.items() if value != getattr(row, name)}
    for name, value in changed.items():
        setattr(row, name, value)
    return bool(changed)


MESSAGES = Sweep(Message, _message, chunk=5000, first=_before_messages)
# Copied from messages and from each other, so these are read until a whole reading finds nothing.
COPIES = [
    Sweep(
        Evidence,
        _evidence,
        "case",
        chunk=200,
        lock=lambda space, rows: lock("room", rows.values_list("room", flat=True)),
        then=_after_evidence,
    ),
    Sweep(Flag, _flag, "case"),
]
WRITINGS = [
    Sweep(Complaint, _texts("text", "details.where", whole=["details.who"]), "case"),
    Sweep(Remark, _texts("text"), "complaint__case"),
    Sweep(Appeal, _texts("text", "reason"), "case"),
    Sweep(Decision, _texts("note", "asked.reason"), "case"),
    Sweep(Entry, _texts("note"), "case"),
    Sweep(UnsentText, _texts("note", "public_reason", "for_colleagues"), "case"),
    Sweep(Sanction, _texts("reason"), "case"),
    Sweep(Removal, _texts("reason"), "case"),
    Sweep(Event, _event),
    Sweep(Enforcement, _texts("detail")),
    Sweep(AuditReason, _texts(whole=["text"])),
    Sweep(Import, _import),
    Sweep(Room, _texts("name", "title")),
    Sweep(
        Label,
        _texts("content.text"),
        lock=lambda space, rows: lock("labels", [space.pk]),
        then=lambda space, rows: unlearn(space),
    ),
    Sweep(Note, _texts("text")),
]
