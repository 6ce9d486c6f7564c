"""The languages that the detector knows. One with rules is a folder in `data/`."""

import re
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from string import ascii_lowercase

DATA = Path(__file__).parent / "data"
# The code of a text in no language that anything here reads, as ISO 639 has it.
UNKNOWN = "und"

_DEFINITION = re.compile(r"([A-Z_]+) = (.+)")


@dataclass(frozen=True)
class Language:
    code: str
    name: str
    own_name: str = ""
    # Other codes that a platform may give for it.
    aliases: Collection[str] = ()
    # Its place in the default policy, whose first language is assumed for a line too short to tell.
    rank: int = 0
    # The first word of Unicode's name for its letters. Several are parted by spaces.
    script: str = "LATIN"
    alphabet: str = ascii_lowercase
    # The letters that each sign may stand for, if the alphabet is not the Latin one.
    disguises: Mapping[str, str] = field(default_factory=dict)
    # Words that begin a new clause even with no punctuation before them.
    clause_openers: frozenset[str] = frozenset()
    # Pronouns, which a speaker's risk counts.
    first_person: frozenset[str] = frozenset()
    second_person: frozenset[str] = frozenset()


def rows(paths: Iterable[Path]) -> Iterator[tuple[Path, str]]:
    """The lines of those data files that exist, without comments and blanks.

    A line `NAME = text` defines what `{NAME}` stands for in the lines and files after it.
    """
    defined: dict[str, str] = {}
    for path in filter(Path.exists, paths):
        for line in path.read_text(encoding="utf-8").splitlines():
            try:
                row = line.partition("#")[0].strip().format_map(defined)
            except KeyError as name:
                raise ValueError(f"{path} uses {name} before defining it.") from None
            if definition := _DEFINITION.fullmatch(row):
                defined[definition[1]] = definition[2]
            elif row:
                yield path, row


def _read(path: Path) -> Language:
    given = tomllib.loads(path.read_text(encoding="utf-8"))
    given |= {name: frozenset(value) for name, value in given.items() if isinstance(value, list)}
    return Language(path.parent.name, **given)


def _others(table: str) -> Mapping[str, Language]:
    listed = tomllib.loads((DATA / "other_languages.toml").read_text(encoding="utf-8"))[table]
    return {code: Language(code, **each) for code, each in listed.items() if code not in LANGUAGES}


# Those with rules, in the order of the default policy.
LANGUAGES: Mapping[str, Language] = {
    each.code: each
    for each in sorted(map(_read, DATA.glob("*/language.toml")), key=lambda x: (x.rank, x.code))
}
TOLD_BY_WORDS = _others("by_words")
# Every language that the model reads.
READ_LANGUAGES: Mapping[str, Language] = {**LANGUAGES, **TOLD_BY_WORDS, **_others("by_script")}
_ALIASES = {
    alias: code
    for code, each in READ_LANGUAGES.items()
    for alias in each.aliases
    if alias not in READ_LANGUAGES
}


def language_code(tag: str) -> str:
    """The code that is used here for a language tag: `pt` for `pt-BR`, and `nb` for `no`."""
    code = tag.lower().replace("_", "-").partition("-")[0]
    return _ALIASES.get(code, code)
