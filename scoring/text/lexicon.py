"""Reads each language's word lists and chat spellings. CONTRIBUTING.md describes their format."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from scoring.categories import SHIPPED_CATEGORIES
from scoring.languages import DATA, LANGUAGES, rows
from scoring.messages import Category
from scoring.terms import Term, TermClass
from scoring.text.characters import fold
from scoring.text.chunks import UNSPACED
from scoring.text.vocabulary import ORDINARY, frequencies

INNOCENT = "INNOCENT"
ALLOWED = "ALLOWED"

_COMMUNITY_TAGS = {
    TermClass.SWEAR: "SWEAR",
    TermClass.CONTROVERSIAL: "TOPIC",
    TermClass.ABUSIVE: "NAME",
    TermClass.TABOO: "TABOO",
}
# Besides terms, the words that people misspell to get past a filter.
_DISGUISED_TAGS = ("GROUP", "HARM", "HARMED", "LOATHE", "DISDAIN", "YOURSELF", "VERMIN", "VILE")
_HEADER = re.compile(r"\[([A-Z_]+)(?: (\w+) (\w+) ([\d.]+))?\]")
_CHOICE = re.compile(r"\(([^()]*)\)")
_WORD = re.compile(rf"[{UNSPACED}]|@?[^\W{UNSPACED}]+(?:'\w+)?|\*{{3}}|[^\w\s'.,!?-]")

Chat = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class LexiconEntry:
    """A word or phrase under a tag. Those of the four lexical classes have a term."""

    words: tuple[str, ...]
    tag: str
    term: Term | None = None
    # From another language, so it says nothing of the language of a line.
    borrowed: bool = False


@dataclass(frozen=True)
class Lexicon:
    language: str
    # Chat spellings, and the words that they stand for.
    chat: Chat
    entries: tuple[LexiconEntry, ...]

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(word for entry in self.entries for word in entry.words)

    @property
    def rude(self) -> frozenset[str]:
        disguised = (each for each in self.entries if each.term or each.tag in _DISGUISED_TAGS)
        return frozenset(entry.words[0] for entry in disguised if len(entry.words) == 1)

    def slang(self, added: Iterable[Term] = ()) -> frozenset[str]:
        """Words that tell of this language, however rare in print, a community's among them."""
        own = [entry.words for entry in self.entries if entry.term and not entry.borrowed]
        own += [_words(term.text, self.chat) for term in added]
        return frozenset(self.chat) | {words[0] for words in own if len(words) == 1}

    def borrowing(self, others: Iterable["Lexicon"]) -> "Lexicon":
        """Adds other languages' insults, except those that are ordinary words in this one."""
        zipf, words = frequencies(self.language), self.words
        script = LANGUAGES[self.language].script
        loans = tuple(
            replace(entry, borrowed=True)
            for other in others
            for entry in other.entries
            if entry.tag in ("NAME", "TABOO", "SLUR") and len(entry.words) == 1
            if entry.words[0] not in words and zipf.get(entry.words[0], 0) < ORDINARY - 0.5
            if len(entry.words[0]) > 4 and LANGUAGES[other.language].script in ("LATIN", script)
        )
        return replace(self, entries=self.entries + loans)

    def amended(self, terms: Iterable[Term], allowed: Iterable[str]) -> "Lexicon":
        """With a community's own terms, which replace shipped ones, and its allowed phrases."""
        added = [
            LexiconEntry(_words(term.text, self.chat), _tag_for(term), term)
            for term in terms
            if term.language == self.language
        ]
        replaced = {entry.words for entry in added}
        kept = [entry for entry in self.entries if not (entry.term and entry.words in replaced)]
        added += [LexiconEntry(_words(phrase, self.chat), ALLOWED) for phrase in allowed]
        return replace(self, entries=tuple(entry for entry in kept + added if entry.words))


@cache
def load(language: str) -> Lexicon:
    if language not in LANGUAGES:
        raise ValueError(f"No lexicon for {language!r}; the languages are {', '.join(LANGUAGES)}.")
    folder = DATA / language
    chat = dict(_spellings(folder / "spelling.txt"))
    entries = _entries(sorted(folder.glob("lexicon/*.txt")), language, chat)
    return Lexicon(language, chat, tuple(entries))


def lexicon_terms(language: str) -> list[Term]:
    """The shipped terms of the four lexical classes."""
    terms = {entry.words: entry.term for entry in load(language).entries if entry.term}
    return list(terms.values())


def _tag_for(term: Term) -> str:
    if term.term_class is TermClass.TABOO and term.category == Category.HATE:
        return "SLUR"
    return _COMMUNITY_TAGS[term.term_class]


def _spellings(path: Path) -> Iterator[tuple[str, tuple[str, ...]]]:
    for _, row in rows([path]):
        meaning, _, spellings = fold(row).text.partition(":")
        for spelling in _phrases(spellings):
            yield spelling, tuple(meaning.split())


def _entries(paths: Iterable[Path], language: str, chat: Chat) -> Iterator[LexiconEntry]:
    tag, model = "", None
    for path, row in rows(paths):
        if header := _HEADER.fullmatch(row):
            tag, term_class, category, weight = header.groups()
            model = None
            if term_class:
                name = SHIPPED_CATEGORIES[category].name
                model = Term("", TermClass(term_class), float(weight), language, name)
        elif not tag or row.startswith("["):
            raise ValueError(f"Expected [TAG] or [TAG class category weight], not {row!r}.")
        else:
            for phrase in _phrases(row):
                term = model and replace(model, text=phrase)
                yield LexiconEntry(_words(phrase, chat), tag, term, path.name == "borrowed.txt")


def _phrases(row: str) -> Iterable[str]:
    written = (phrase for item in row.split(",") for phrase in _choices(item))
    return dict.fromkeys(" ".join(phrase.split()) for phrase in written if phrase.strip())


def _choices(item: str) -> Iterable[str]:
    """Writes out "bab(y|ies)" and "idiot(s)", innermost brackets first."""
    choice = _CHOICE.search(item)
    if not choice:
        return [item]
    options = choice[1].split("|") if "|" in choice[1] else ["", choice[1]]
    before, after = item[: choice.start()], item[choice.end() :]
    return dict.fromkeys(each for option in options for each in _choices(before + option + after))


def _words(phrase: str, chat: Chat) -> tuple[str, ...]:
    words: list[str] = []
    for word in _WORD.findall(fold(phrase).text):
        head, apostrophe, tail = word.partition("'")
        parts = [word]
        if apostrophe and word not in chat:
            parts = [f"{head}'", tail] if f"{head}'" in chat else [head, f"'{tail}"]
        for part in parts:
            words.extend(chat.get(part, (part,)))
    return tuple(words)
