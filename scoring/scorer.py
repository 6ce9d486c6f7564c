"""The scorer: a costly reading of each text, then a cheap judgement of the conversation."""

import threading
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cachetools import LRUCache

from scoring.analysis.community import adopt, in_context
from scoring.analysis.fusion import fuse, needs_model
from scoring.analysis.opinions import COMMUNITY, Opinion
from scoring.analysis.parsed import ParsedMessage, apply_rules
from scoring.analysis.reading import Reading
from scoring.conversation import windows
from scoring.conversation.friends import Friends
from scoring.languages import LANGUAGES
from scoring.messages import Aim, Kind, Message, Score
from scoring.model_outputs import SHIPPED_OUTPUTS
from scoring.policy import Mode, Policy
from scoring.rules.tree import PROTEST_EVENT, model_path, rulebook
from scoring.text.line import plain
from scoring.text.pipeline import pipeline

if TYPE_CHECKING:
    from scoring import model

_EVENTS = (Kind.LEFT, Kind.BLOCKED, Kind.MUTED)
_BATCH = 1024
_CACHED_READINGS = 10_000
_LONGEST_CACHED_TEXT = 200


# The latest readings of short texts, shared by all the scorers and threads of a process.
_cache: LRUCache[Hashable, Reading] = LRUCache(_CACHED_READINGS)
_cache_lock = threading.Lock()


class Scorer:
    """Cheap to make, and safe to share between threads. Its data loads on first use."""

    def __init__(self, policy: Policy | None = None) -> None:
        self.policy = policy = policy or Policy()
        if not policy.languages or not set(policy.languages) <= set(LANGUAGES):
            raise ValueError(f"A policy's languages must be among {', '.join(LANGUAGES)}.")
        self._rulebook = rulebook(frozenset(policy.disabled_rules))
        self._asks_model = not self._rulebook.enabled.isdisjoint(map(model_path, SHIPPED_OUTPUTS))
        self._off = {category for category, mode in policy.modes.items() if mode is Mode.OFF}
        self._jabs = windows.jab_scores(policy)
        self._own_terms = {term.text for term in policy.terms}
        self._identity = object()

    def score(self, messages: Sequence[Message], friends: Friends = ()) -> list[Score]:
        """A score for each message, in order. `friends` holds pairs of speakers."""
        return self.judge(messages, self.read(messages), friends)

    def read(self, messages: Sequence[Message]) -> list[Reading]:
        """Reads each message on its own: nothing else in the batch bears on the result."""
        messages = [message.without_quotes() for message in messages]
        batches = (messages[at : at + _BATCH] for at in range(0, len(messages), _BATCH))
        return [reading for batch in batches for reading in self._read_batch(batch)]

    def judge(
        self,
        messages: Sequence[Message],
        readings: Sequence[Reading],
        friends: Friends = (),
    ) -> list[Score]:
        """Scores readings in their conversation.

        Lines that are not notable may be left out, unless `community.uses_context(policy)`.
        """
        messages = [message.without_quotes() for message in messages]
        readings = in_context(self.policy, messages, readings)
        return windows.judge(messages, readings, self.policy, self._rulebook.enabled, friends)

    def revise(
        self, readings: Sequence[Reading], opinions: Sequence[Opinion | None]
    ) -> list[Reading]:
        """Readings as a community model's opinions leave them."""
        return [
            self._under_policy(adopt(opinion, reading, self.policy)) if opinion else reading
            for opinion, reading in zip(opinions, readings, strict=True)
        ]

    def _read_batch(self, messages: Sequence[Message]) -> list[Reading]:
        keys = [
            (self._identity, each.text, each.lead, each.language, each.kind, each.words)
            for each in messages
        ]
        distinct = dict(zip(keys, messages, strict=True))
        with _cache_lock:
            known = {key: reading for key in distinct if (reading := _cache.get(key))}
        unread = {key: message for key, message in distinct.items() if key not in known}
        for key, reading in zip(unread, self._read_anew(list(unread.values())), strict=True):
            known[key] = reading
            if len(unread[key].text) <= _LONGEST_CACHED_TEXT:
                with _cache_lock:
                    _cache[key] = reading
        return self._with_community(messages, [known[key] for key in keys])

    def _read_anew(self, messages: Sequence[Message]) -> list[Reading]:
        policy = self.policy
        parser = pipeline(tuple(policy.languages), tuple(policy.terms), tuple(policy.allowed))
        readings: dict[int, Reading] = {}
        unsettled: dict[int, ParsedMessage] = {}
        for index, message in enumerate(messages):
            if message.kind in _EVENTS:
                protest = PROTEST_EVENT in self._rulebook.enabled
                readings[index] = Reading(notable=protest, protest=protest)
            elif (
                needs_model(each := apply_rules(message, parser, self._rulebook))
                and self._asks_model
            ):
                unsettled[index] = each
            else:
                readings[index] = self._fused(each, None)
        for index, opinion in zip(unsettled, _ask_model(unsettled.values()), strict=True):
            readings[index] = self._fused(unsettled[index], opinion)
        return [readings[index] for index in range(len(messages))]

    def _fused(self, each: ParsedMessage, opinion: "model.Reading | None") -> Reading:
        return self._under_policy(fuse(each, opinion, self._rulebook.enabled, self._own_terms))

    def _with_community(
        self, messages: Sequence[Message], readings: list[Reading]
    ) -> list[Reading]:
        if self.policy.community is None or COMMUNITY not in self._rulebook.enabled:
            return readings
        return self.revise(readings, self.policy.community.opinions(messages, readings))

    def _under_policy(self, reading: Reading) -> Reading:
        """Drops the categories that are off, and marks what the conversation has to see."""
        if self._off:
            reading = replace(
                reading,
                categories={k: v for k, v in reading.categories.items() if k not in self._off},
                highlights=tuple(h for h in reading.highlights if h.category not in self._off),
            )
        notable = reading.protest or any(
            score >= self._jabs[category] for category, score in reading.categories.items()
        )
        return reading if notable == reading.notable else replace(reading, notable=notable)


def _ask_model(drafts: Collection[ParsedMessage]) -> list["model.Reading"]:
    if not drafts:
        return []
    from scoring.model import classifier  # onnxruntime is slow to import.

    parts = [(plain(each.lead), plain(each.words)) for each in drafts]
    leads = classifier().read(list({lead for lead, _ in parts if lead}))
    # A lead that is abusive on its own was scored as its own message.
    calm = {each.text for each in leads if each.probabilities.max() < 0.5}
    texts = [f"{lead} {text}" if lead in calm else text for lead, text in parts]
    # The deeper layers earn their cost only in telling hate from talk of it.
    of_groups = [each.aim is Aim.GROUP for each in drafts]
    readings = {
        closely: iter(classifier().read(_among(texts, of_groups, closely), closely=closely))
        for closely in (False, True)
    }
    return [next(readings[closely]) for closely in of_groups]


def _among(texts: Sequence[str], marks: Sequence[bool], wanted: bool) -> list[str]:
    return [text for text, mark in zip(texts, marks, strict=True) if mark is wanted]
