"""The languages that have rules. Each is a folder in `data/`, described by its `language.toml`."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Language:
    code: str
    name: str
    own_name: str
    # Its place in the default policy, whose first language is assumed for a line too short to tell.
    rank: int
    # Words that begin a new clause even with no punctuation before them.
    clause_openers: frozenset[str]
    # Pronouns, which a speaker's risk counts.
    first_person: frozenset[str]
    second_person: frozenset[str]


def rows(path: Path) -> Iterator[str]:
    """The lines of a data file, without comments and blanks."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return (row for line in lines if (row := line.partition("#")[0].strip()))


def _read(path: Path) -> Language:
    given = tomllib.loads(path.read_text(encoding="utf-8"))
    lists = ("clause_openers", "first_person", "second_person")
    words = {name: frozenset(given.get(name, ())) for name in lists}
    return Language(path.parent.name, given["name"], given["own_name"], given["rank"], **words)


LANGUAGES: Mapping[str, Language] = {
    each.code: each
    for each in sorted(map(_read, DATA.glob("*/language.toml")), key=lambda x: (x.rank, x.code))
}
