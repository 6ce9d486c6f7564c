"""The one description of a category. The shipped ones are in `data/categories.toml`."""

import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

from scoring.messages import Category

_NAMED_IN_CODE: Mapping[str, str] = {each: each for each in Category}


@dataclass(frozen=True)
class CategoryDefinition:
    """The defaults are those of harassment in general."""

    # The key under which scores, policies, cases and the API know it.
    name: str
    label: str
    # One line for an admin who is setting its threshold.
    meaning: str = ""
    # How far up the queue its cases stand, from 0 to 100.
    severity: int = 36
    # How long a case may wait for a decision.
    deadline: timedelta = timedelta(hours=72)
    # Whether staff are told of a case at once.
    alerts: bool = False
    # Whether the shipped model counts for little in a line that speaks of no person.
    needs_target: bool = False
    # Whether it matters too much for any learned model to take it below its threshold.
    grave: bool = False
    sanctionable: bool = True
    # Whether it attacks nobody, and so is not abuse by itself, even where it is against the rules.
    mild: bool = False
    # A sign that the speaker needs help. It is no offence: see `Score.concerns`.
    concern: bool = False
    # Whether it urges on what a concern speaks of, so that the two cases are linked.
    urges_concern: bool = False
    # Whether its cases stand before all others in the queue, and only a person may decide them.
    first: bool = False
    # Whether its cases need the right to see them, and are kept for an authority once upheld.
    restricted: bool = False
    # Whether it is found in a pattern of many lines, and so too late for a filter.
    across_lines: bool = False
    # Whether a community defined it: see `scoring.own`.
    own: bool = False
    # If not, it is scored and flags nothing until a policy sets its mode.
    flags_by_default: bool = True
    # A flag's reason begins with the offence, or else the label: "Threat against teal-otter-17".
    # With no preposition, it names nobody.
    offence: str = ""
    preposition: str = "aimed at"
    # Public wording, by language: what a sanctioned person reads, and the complaint form's choice.
    # The form does not offer a category that has none.
    statement: Mapping[str, str] = field(default_factory=dict)
    complaint: Mapping[str, str] = field(default_factory=dict)
    # What its rule is about, as in "the rule on threats".
    subject: str = "harassment"
    # Its category in the EU's Transparency Database, and a keyword if one always fits.
    eu_category: str = "CYBER_VIOLENCE"
    eu_keyword: str = "CYBER_HARASSMENT"
    # The Perspective attributes and OpenAI categories that its score counts towards.
    perspective: Collection[str] = ()
    openai: Collection[str] = ()


class Categories(Mapping[str, CategoryDefinition]):
    """Definitions by name, in the order that pages list them."""

    def __init__(
        self, definitions: Iterable[CategoryDefinition], former: Iterable[CategoryDefinition] = ()
    ) -> None:
        self._by_name = {each.name: each for each in definitions}
        self._former = {each.name: each for each in former}

    def __getitem__(self, name: str) -> CategoryDefinition:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def describe(self, name: str) -> CategoryDefinition:
        """A case may outlive its category. A complaint may name none, which gets the defaults."""
        known = self._by_name.get(name) or self._former.get(name)
        return known or CategoryDefinition(name, name.replace("_", "-").capitalize())

    def labels(self) -> dict[str, str]:
        return {str(name): each.label for name, each in self.items()}

    def by_severity(self, names: Iterable[str]) -> list[str]:
        """The gravest first, each once."""
        return sorted(set(names) - {""}, key=lambda name: (-self.describe(name).severity, name))


def category_key(name: str) -> str:
    """The member of `Category` with this name if there is one, or else the name itself."""
    return _NAMED_IN_CODE.get(name, name)


def _definition(name: str, table: dict[str, Any]) -> CategoryDefinition:
    given = dict(table)
    if "deadline_hours" in given:
        given["deadline"] = timedelta(hours=given.pop("deadline_hours"))
    return CategoryDefinition(category_key(name), **given)


def _read(path: Path) -> Categories:
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return Categories(_definition(name, table) for name, table in tables.items())


SHIPPED_CATEGORIES = _read(Path(__file__).parent / "data" / "categories.toml")
# Only a shipped category can be one of these.
CONCERNS = frozenset(name for name, each in SHIPPED_CATEGORIES.items() if each.concern)
MILD = frozenset(name for name, each in SHIPPED_CATEGORIES.items() if each.mild)
RESTRICTED = frozenset(name for name, each in SHIPPED_CATEGORIES.items() if each.restricted)
