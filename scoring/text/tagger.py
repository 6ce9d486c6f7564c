"""Tags a line's words from the lexicon: single words by look-up, phrases with spaCy's matcher."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from spacy.matcher import PhraseMatcher
from spacy.tokens import Doc
from spacy.vocab import Vocab

from scoring.text.lexicon import ALLOWED, INNOCENT, LexiconEntry
from scoring.text.line import Break, Line, Mention, Tags
from scoring.text.vocabulary import ORDINARY

_UNLISTED = "_"


class Tagger:
    def __init__(self, entries: Iterable[LexiconEntry], zipf: Mapping[str, float]) -> None:
        self._zipf = zipf
        listed: dict[tuple[str, ...], list[LexiconEntry]] = defaultdict(list)
        for entry in entries:
            listed[entry.words].append(entry)
        self._phrases = {words: group for words, group in listed.items() if len(words) > 1}
        self._tags: dict[str, Tags] = {}
        # Single words that need more than a tag.
        self._entries: dict[str, list[LexiconEntry]] = {}
        for words, group in listed.items():
            if len(words) == 1:
                special = [each for each in group if each.term or each.tag in (INNOCENT, ALLOWED)]
                plain = (each.tag for each in group if each not in special)
                self._tags[words[0]] = dict.fromkeys((words[0], *plain), (1,))
                if special:
                    self._entries[words[0]] = special
        self._words = {word for words in listed for word in words}
        self._openings = {words[:2] for words in self._phrases}
        self._vocab = Vocab()
        # Only listed words reach spaCy, and all are interned by now. So its vocabulary is safe
        # across threads, never grows, and never keeps what people typed.
        ids = {word: self._vocab[word].orth for word in (_UNLISTED, *self._words)}
        self._matcher = PhraseMatcher(self._vocab)
        # As ids, the way that spaCy unpickles them. A Doc for each takes many times longer.
        patterns: list[Any] = [[ids[word] for word in words] for words in self._phrases]
        self._matcher.add("phrase", patterns)

    def tag(self, line: Line) -> None:
        found: list[tuple[int, int, LexiconEntry]] = []
        for index, token in enumerate(line.tokens):
            word = token.word
            token.tags = self._tags.get(word) or self._unlisted(word)
            line.tags.update(token.tags)
            if word in self._entries:
                found += [(index, index + 1, entry) for entry in self._entries[word]]
        found += self._phrases_in(line)
        for start, end, entry in found:
            if entry.tag in (INNOCENT, ALLOWED):
                line.harmless.update(range(start, end))
        lewd = {(start, end) for start, end, entry in found if entry.tag == "LEWD"}  # "Jerk off"
        for start, end, entry in found:
            if not line.harmless.isdisjoint(range(start, end)):
                continue
            if entry.term:
                if _is_in_a_name(line, start, end) or (
                    entry.tag == "NAME" and (start, end + 1) in lewd
                ):
                    continue
                line.terms[entry.tag, start, end] = Mention(entry.tag, entry.term, start, end)
            line.tag(entry.tag, start, end)
        for index in line.harmless:
            line.tokens[index].tags = {}
        if "GROUP" in line.tags:
            _resolve_pronouns(line)

    def _unlisted(self, word: str) -> Tags:
        if word.isdigit():
            return {word: (1,), "NUMBER": (1,)}
        if word.isalpha() and self._zipf.get(word, 0) < ORDINARY + 0.5:
            return {word: (1,), "UNCOMMON": (1,)}
        return {word: (1,)}

    def _phrases_in(self, line: Line) -> list[tuple[int, int, LexiconEntry]]:
        words = [token.word for token in line.tokens]
        if self._openings.isdisjoint(pairwise(words)):
            return []
        doc = Doc(self._vocab, words=[word if word in self._words else _UNLISTED for word in words])
        return [
            (start, end, entry)
            for _, start, end in self._matcher(doc)
            if not any(token.before for token in line.tokens[start + 1 : end])
            for entry in self._phrases[tuple(words[start:end])]
        ]


def _is_in_a_name(line: Line, start: int, end: int) -> bool:
    """Whether this is the first name in "we met Dick Turpin"."""
    return (
        "FORENAME" in line.tokens[start].tags
        and line.break_at(end) is Break.NONE
        and line.written(start).istitle()
        and line.written(end).istitle()
    )


def _resolve_pronouns(line: Line) -> None:
    """In a line that names a group, "they" are taken to be that group."""
    for index, token in enumerate(line.tokens):
        for length in token.tags.get("THEY", ()):
            line.tag("GROUP", index, index + length)
