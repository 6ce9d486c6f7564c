"""From a text to a tagged line: fold, cut, choose the language, spell, tag."""

from collections.abc import Collection
from functools import lru_cache

from scoring.languages import LANGUAGES, language_code
from scoring.terms import Term
from scoring.text.characters import fold
from scoring.text.chunks import WORDS, chunks
from scoring.text.language import Identifier, has_unread_script
from scoring.text.lexicon import Lexicon, load
from scoring.text.line import Line, plain
from scoring.text.spelling import Speller
from scoring.text.tokens import tokenize
from scoring.text.vocabulary import frequencies

_LONG_WORD = 8


class _Tools:
    """A language's speller and tagger. They are large, so each loads with its first line."""

    def __init__(self, lexicon: Lexicon) -> None:
        from scoring.text.tagger import Tagger  # spaCy takes a second to import.

        language = LANGUAGES[lexicon.language]
        self.speller = Speller(language, lexicon.chat, lexicon.words, lexicon.rude)
        self.tagger = Tagger(lexicon.entries, frequencies(lexicon.language))


@lru_cache(maxsize=32)
def _tools(
    code: str, among: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
) -> _Tools:
    """A new term rebuilds its own language, and no other."""
    return _Tools(load(code).borrowing(map(load, among)).amended(terms, allowed))


class Pipeline:
    def __init__(
        self, languages: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
    ) -> None:
        self._languages = languages
        own = {code: tuple(term for term in terms if term.language == code) for code in languages}
        self.tools = lru_cache(lambda code: _tools(code, languages, own[code], allowed))
        slang = {code: load(code).slang(own[code]) for code in languages}
        self._identifier = Identifier(slang)

    def parse(self, text: str, declared: str | None = None, usual: str | None = None) -> Line:
        folded = fold(text)
        cut = list(chunks(folded.text))
        words = [chunk.text for chunk in cut if chunk.kind in WORDS]
        code = language_code(declared) if declared else None
        spoken, language, unlisted = self._identifier.identify(words, code, usual)
        if len(words) == 1 and not code and (joined := self._run_together(words[0], language)):
            spoken = language = joined
        tools = self.tools(language)
        tokens = tokenize(folded, cut, tools.speller, LANGUAGES[language])
        partly_unread = unlisted or has_unread_script(folded.text)
        line = Line(text, language, spoken, tokens, folded.markup, partly_unread)
        tools.tagger.tag(line)
        if any(chunk.kind == "smile" for chunk in cut):
            line.tags.add("LAUGHTER")
        return line

    def _run_together(self, word: str, likeliest: str) -> str | None:
        """The language in whose listed words a long, unknown one can be spelt: "vatependre"."""
        if len(word) < _LONG_WORD or self.tools(likeliest).speller.knows(word):
            return None
        for code in (likeliest, *self._languages):
            if _is_made_of(word, load(code).words):
                return code
        return None


def _is_made_of(text: str, words: Collection[str]) -> bool:
    ends = {0}
    for end in range(2, len(text) + 1):
        if any(text[start:end] in words for start in ends if end - start > 1):
            ends.add(end)
    return len(text) in ends


@lru_cache(maxsize=8)
def pipeline(
    languages: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
) -> Pipeline:
    """Policies with the same lexicon share one."""
    return Pipeline(languages, terms, allowed)


def canonical(text: str, language: str | None = None) -> str:
    """The text in plain words, as the rules read it."""
    return plain(pipeline(tuple(LANGUAGES), (), ()).parse(text, language).tokens)
