"""Finding what the labels say about the lexicon and the rules, and backtesting each remedy."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import transaction

from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.policy import changes
from moderation.policy.queries import Live, live
from moderation.tuning import labels
from moderation.tuning.backtests import Progress, Replay, part
from moderation.tuning.examples import Reference, refer
from moderation.tuning.models import Dismissal, Label, Suggestion
from moderation.vault.keys import day_key
from scoring import Highlight, Message, Reading
from scoring.learning import Example
from scoring.learning.terms import Misfire, NewTerm, misfires, new_terms
from scoring.text.pipeline import canonical

KEY = "tuning"
# Suggestions and jobs are made again from the labels, so they need not last.
KEPT = timedelta(days=7)
_OF_A_KIND = 8


def digest_of(space: Space, wanted: changes.Changes) -> UUID:
    return space.key.digest("suggestion", *wanted)


def change_of(suggestion: Suggestion) -> changes.Change:
    [(key, value)] = suggestion.changes.items()
    return changes.Change(key, None, value)


def suggest(space: Space, progress: Progress) -> dict[str, Any]:
    policy = live(space)
    replay = Replay(space, policy, part(progress, 0, 0.25))
    held = labels.latest(space)
    _note_scores_now(held, policy, replay)
    study = _Study.of(labels.about_abuse(held, policy.policy.categories), policy)

    proposals = Suggestion.objects.filter(space=space).exclude(case=None).select_related("key")
    found = [each for each in proposals if each.changes]
    taken = {each.digest for each in found}
    taken.update(Dismissal.objects.filter(space=space).values_list("digest", flat=True))
    for wanted in study.remedies(lambda each: digest_of(space, each) not in taken):
        found.append(Suggestion(space=space, digest=digest_of(space, wanted), changes=wanted))
    # A disguised word is recognized only once it is listed, so read once with all the new terms.
    terms = {c.key: c.after for c in map(change_of, found) if c.kind == "term"}
    with_terms = changes.apply(policy.policy, terms)
    respelt = replay.read_under(with_terms, part(progress, 0.25, 0.5)) if terms else []
    for done, suggestion in enumerate(found):
        touches = _touches(change_of(suggestion))
        step = part(progress, 0.5 + done / len(found) / 2, 0.5 + (done + 1) / len(found) / 2)
        changed = changes.apply(policy.policy, suggestion.changes)
        backtest = replay.backtest(changed, step, touches, respelt)
        suggestion.speakers, findings = study.findings(change_of(suggestion))
        suggestion.findings = findings | {"backtest": backtest}
    _store(space, found)
    return {"labels": len(held), "version": policy.number}


@dataclass(frozen=True)
class _Study:
    """A struck-out highlight is an example of its own: those words, rejected."""

    live: Live
    sources: Sequence[Label]
    examples: Sequence[Example]
    readings: Sequence[Reading]

    @classmethod
    def of(cls, held: Sequence[Label], policy: Live) -> "_Study":
        pairs = [(label, example) for label in held for example in _examples(label)]
        readings = policy.scorer.read([example.message for _, example in pairs])
        return cls(policy, [pair[0] for pair in pairs], [pair[1] for pair in pairs], readings)

    def remedies(self, fresh: Callable[[changes.Changes], bool]) -> Iterator[changes.Changes]:
        for find in (misfires, new_terms):
            found = find(self.examples, self.live.policy, readings=self.readings, limit=200)
            yield from list(filter(fresh, map(self._remedy, found)))[:_OF_A_KIND]

    def findings(self, change: changes.Change) -> tuple[list[UUID], dict[str, Any]]:
        touches, is_new = _touches(change), change.kind == "term"
        rows = [i for i, e in enumerate(self.examples) if touches(e.message, self.readings[i])]
        telling = [i for i in rows if self.examples[i].label == is_new]
        speakers = {speaker for i in rows if (speaker := self.sources[i].speaker)}
        distinct = {self.examples[i].message.text: i for i in reversed(telling)}
        return list(speakers), {
            "confirmed": sum(bool(self.examples[i].label) for i in rows),
            "rejected": sum(not self.examples[i].label for i in rows),
            "speakers": len({self.sources[i].speaker or i for i in telling}),
            "examples": [self._example(i, change) for i in sorted(distinct.values())[:3]],
        }

    def _remedy(self, found: Misfire | NewTerm) -> changes.Changes:
        if isinstance(found, NewTerm):
            return changes.set_term(found.term)
        if found.kind == "rule":
            return changes.switch(found.name, on=False)
        return changes.allow(found.name)

    def _example(self, index: int, change: changes.Change) -> Reference:
        label = self.sources[index]
        text = label.content["text"]
        spans = [h for h in self.readings[index].highlights if change.name in (h.rule, h.term)]
        if match := re.search(re.escape(change.name), text, re.IGNORECASE):
            spans = [Highlight(*match.span(), label.categories[0], "lexicon", 1)]
        return refer(label.fingerprint, spans, label.case_id)


def _examples(label: Label) -> Iterator[Example]:
    message = labels.as_message(label)
    weight = label.stands_for * labels.TRUST[label.confidence]
    rest = text = message.text
    for start, end in label.content.get("wrong", []) if label.abusive else []:
        rest = rest[:start].ljust(end) + rest[end:]
        yield Example(replace(message, text=text[start:end].rjust(end)), False, weight)
    yield Example(replace(message, text=rest), label.abusive, weight)


def _touches(change: changes.Change) -> Callable[[Message, Reading], bool]:
    """Whether a line fires the rule, or holds the term as written or in plain words."""
    spellings = "|".join(map(re.escape, {change.name, canonical(change.name) or change.name}))
    term = re.compile(rf"(?<!\w)(?:{spellings})(?!\w)", re.IGNORECASE)

    def touches(message: Message, reading: Reading) -> bool:
        if any(change.name in (each.rule, each.term) for each in reading.highlights):
            return True
        return change.kind != "rule" and any(map(term.search, (reading.normalized, message.text)))

    return touches


def _note_scores_now(held: Sequence[Label], policy: Live, replay: Replay) -> None:
    """So that threshold curves describe the live detector, not the one that raised the flags."""
    changed = []
    for label in held:
        now = None
        if label.policy != policy.number and (score := replay.live_scores.get(label.fingerprint)):
            now = {name: round(value, 4) for name, value in score.categories.items() if value}
        if now != label.scores_now:
            label.scores_now = now
            changed.append(label)
    Label.objects.bulk_update(changed, ["scores_now"], batch_size=500)


@transaction.atomic
def _store(space: Space, found: Sequence[Suggestion]) -> None:
    """A suggestion that is made again keeps its row, so that an open page can still take it."""
    lock("labels", [space.pk])
    lock("suggestions", [space.pk])
    labels.require_speakers(space, {speaker for each in found for speaker in each.speakers})
    rows, key = Suggestion.objects.filter(space=space), day_key(space.pk, KEY)
    rows.filter(case=None).exclude(digest__in=[each.digest for each in found]).delete()
    settled = {*rows.exclude(case=None).values_list("digest", flat=True)}
    settled.update(Dismissal.objects.filter(space=space).values_list("digest", flat=True))
    for each in found:
        if each.case_id:
            rows.filter(pk=each.pk).update(speakers=each.speakers, findings=each.findings)
        each.key = key
    Suggestion.objects.bulk_create(
        (each for each in found if not each.case_id and each.digest not in settled),
        update_conflicts=True,
        unique_fields=["space", "digest"],
        update_fields=["key", "changes", "speakers", "findings"],
    )
