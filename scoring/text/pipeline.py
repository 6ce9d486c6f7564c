"""From a text to a tagged line: fold, cut, choose the language, spell, tag."""

from functools import lru_cache

from scoring.languages import LANGUAGES
from scoring.terms import Term
from scoring.text.characters import fold
from scoring.text.chunks import chunks
from scoring.text.language import Identifier
from scoring.text.lexicon import Lexicon, load
from scoring.text.line import Line, plain
from scoring.text.spelling import Speller
from scoring.text.tokens import tokenize
from scoring.text.vocabulary import frequencies


class _Language:
    def __init__(self, lexicon: Lexicon) -> None:
        from scoring.text.tagger import Tagger  # spaCy takes a second to import.

        self.speller = Speller(lexicon.language, lexicon.chat, lexicon.words, lexicon.rude)
        self.tagger = Tagger(lexicon.entries, frequencies(lexicon.language))
        self.slang = lexicon.slang


@lru_cache(maxsize=16)
def _language(
    code: str, among: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
) -> _Language:
    """A new term rebuilds its own language, and no other."""
    return _Language(load(code).borrowing(map(load, among)).amended(terms, allowed))


class Pipeline:
    def __init__(
        self, languages: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
    ) -> None:
        self._languages = {
            code: _language(code, languages, tuple(t for t in terms if t.language == code), allowed)
            for code in languages
        }
        self._identifier = Identifier({code: each.slang for code, each in self._languages.items()})

    def parse(self, text: str, declared: str | None = None) -> Line:
        folded = fold(text)
        cut = list(chunks(folded.text))
        words = [chunk.text for chunk in cut if chunk.kind in ("word", "odd")]
        code = declared.lower().replace("_", "-").partition("-")[0] if declared else None
        language, supported = self._identifier.identify(words, code)
        tools = self._languages[language]
        tokens = tokenize(folded, cut, tools.speller, LANGUAGES[language])
        line = Line(text, language, supported, tokens)
        tools.tagger.tag(line)
        if any(chunk.kind == "smile" for chunk in cut):
            line.tags.add("LAUGHTER")
        return line


@lru_cache(maxsize=8)
def pipeline(
    languages: tuple[str, ...], terms: tuple[Term, ...], allowed: tuple[str, ...]
) -> Pipeline:
    """Policies with the same lexicon share one."""
    return Pipeline(languages, terms, allowed)


def canonical(text: str, language: str | None = None) -> str:
    """The text in plain words, as the model reads it."""
    return plain(pipeline(tuple(LANGUAGES), (), ()).parse(text, language).tokens)
