"""Tags a line's words from the lexicon, with spaCy's phrase matcher."""

from collections.abc import Iterable

from spacy.matcher import PhraseMatcher
from spacy.tokens import Doc
from spacy.vocab import Vocab

from scoring.lexicon import ALLOWED, INNOCENT, Entry
from scoring.text.line import Break, Line, Mention

_UNLISTED = "_"


class Tagger:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._vocab = Vocab()
        self._matcher = PhraseMatcher(self._vocab)
        self._entries: dict[int, list[Entry]] = {}
        self._words: set[str] = set()
        for entry in entries:
            phrase = " ".join(entry.words)
            key = self._vocab.strings.add(phrase)
            if key not in self._entries:
                self._matcher.add(phrase, [Doc(self._vocab, words=list(entry.words))])
            self._entries.setdefault(key, []).append(entry)
            self._words.update(entry.words)
        # With every word interned now, tagging never writes to the vocabulary: it is safe across
        # threads, and the vocabulary neither grows nor keeps what people typed.
        Doc(self._vocab, words=[_UNLISTED])

    def tag(self, line: Line) -> None:
        words = [token.word if token.word in self._words else _UNLISTED for token in line.tokens]
        for index, token in enumerate(line.tokens):
            line.tags.add(token.word)
            if token.word.isdigit():
                line.tag("NUMBER", index, index + 1)
        if words.count(_UNLISTED) == len(words):
            return
        found = [
            (end, start, entry)
            for key, start, end in self._matcher(Doc(self._vocab, words=words))
            if end - start == 1
            or all(token.before is Break.NONE for token in line.tokens[start + 1 : end])
            for entry in self._entries[key]
        ]
        for end, start, entry in found:
            if entry.tag in (INNOCENT, ALLOWED):
                line.harmless.update(range(start, end))
        for end, start, entry in sorted(found, key=lambda each: each[0]):
            if line.harmless and not line.harmless.isdisjoint(range(start, end)):
                continue
            if entry.term:
                if _is_in_a_name(line, start, end):
                    continue
                line.terms[entry.tag, start, end] = Mention(entry.tag, entry.term, start, end)
            line.tag(entry.tag, start, end)
        for index in line.harmless:
            line.tokens[index].tags.clear()
        if "GROUP" in line.tags:
            _resolve_pronouns(line)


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
        for end in token.tags.get("THEY", ()):
            line.tag("GROUP", index, end)
