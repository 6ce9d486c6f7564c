"""The scorer: a costly reading of each text, then a cheap judgement of the conversation."""

import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from cachetools import LRUCache

from scoring.analysis.community import adopt, in_context
from scoring.analysis.fusion import fuse
from scoring.analysis.listed import ListedReader
from scoring.analysis.model_reading import ModelReader
from scoring.analysis.opinions import COMMUNITY, Opinion
from scoring.analysis.parsed import apply_rules
from scoring.analysis.reading import Reading
from scoring.conversation import room_language, windows
from scoring.conversation.friends import Friends
from scoring.languages import LANGUAGES, READ_LANGUAGES
from scoring.messages import Kind, Message, Score
from scoring.policy import Mode, Policy
from scoring.rules.tree import PROTEST_EVENT, rulebook
from scoring.text.pipeline import Pipeline, pipeline
from scoring.text.vocabulary import common_words

_PROTESTS = (Kind.LEFT, Kind.BLOCKED, Kind.MUTED)
_EVENTS = (*_PROTESTS, Kind.JOINED)
_BATCH = 4096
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
        self._model = ModelReader(policy, self._rulebook.enabled)
        self._listed = ListedReader(policy, self._rulebook.enabled)
        self._off = {category for category, mode in policy.modes.items() if mode is Mode.OFF}
        self.jab_scores = windows.jab_scores(policy)
        self._terms = tuple(term for term in policy.terms if not policy.needs_no_target(term))
        self._own_terms = {term.text for term in self._terms}
        self._identity = object()

    def load(self) -> None:
        """Loads all its data now. Otherwise each language loads with the first line in it."""
        for code in self.policy.languages:
            self._parser.tools(code).speller.load()
            self._rulebook.load(code)
        for code in READ_LANGUAGES:
            common_words(code)
        self.score([Message("you are such a stup1d waste of tiiime, see https://example.org")])

    def score(self, messages: Sequence[Message], friends: Friends = ()) -> list[Score]:
        """A score for each message, in order. `friends` holds pairs of speakers."""
        readings = self.read(messages)
        doubtful = room_language.in_doubt(messages, readings)
        for row, reading in zip(doubtful, self.read([*doubtful.values()]), strict=True):
            readings[row] = reading
        return self.judge(messages, readings, friends)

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
        identity, room_of = self._identity, self._listed.room_of
        keys = [
            (identity, x.text, x.lead, x.language, x.room_language, x.kind, x.words, room_of(x))
            for x in messages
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

    @property
    def _parser(self) -> Pipeline:
        policy = self.policy
        return pipeline(tuple(policy.languages), self._terms, tuple(policy.allowed))

    def _read_anew(self, messages: Sequence[Message]) -> list[Reading]:
        parser = self._parser
        said = [each for each in messages if each.kind not in _EVENTS]
        parsed = [apply_rules(message, parser, self._rulebook) for message in said]
        fused = (
            _with_signs(fuse(each, opinion, self._own_terms), each.signs)
            for each, opinion in zip(parsed, self._model.read(parsed), strict=True)
        )
        readings = map(self._under_policy, self._listed.read(said, fused))
        protest = PROTEST_EVENT in self._rulebook.enabled
        events = dict.fromkeys(_PROTESTS, Reading(notable=protest, protest=protest))
        events[Kind.JOINED] = Reading()
        return [events.get(each.kind) or next(readings) for each in messages]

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
            score >= self.jab_scores[category] for category, score in reading.categories.items()
        )
        return reading if notable == reading.notable else replace(reading, notable=notable)


def _with_signs(reading: Reading, ruled: Mapping[str, float]) -> Reading:
    if not ruled:
        return reading
    kept = {name: value for name, value in reading.signs.items() if name not in ruled}
    surest = {name: max(x, reading.signs.get(name, 0)) for name, x in ruled.items() if x}
    return replace(reading, signs=kept | surest)
