"""A category of a community's own."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, Protocol

from scoring.categories import CategoryDefinition

NAME_LENGTH = 40
NAME_PATTERN = f"[a-z][a-z0-9_-]{{0,{NAME_LENGTH - 1}}}"
DEFAULT_SEVERITY = 30
# From each severity up, the hours that a case may wait, as among the shipped categories.
_DEADLINES = ((80, 1), (70, 4), (60, 24), (0, 72))
ALERTS_FROM = 80


class ExampleLine(NamedTuple):
    text: str
    # Whether it breaks the rule.
    label: bool = True


class Taught(Protocol):
    """More examples, which are real chat and so are kept apart from the policy."""

    @property
    def id(self) -> int: ...

    @property
    def lines(self) -> tuple[ExampleLine, ...]: ...


@dataclass(frozen=True)
class OwnCategory:
    name: str
    label: str
    # What a sanctioned person reads.
    statement: str = ""
    severity: int = DEFAULT_SEVERITY
    # Words and phrases, in which * is a wildcard.
    terms: tuple[str, ...] = ()
    # Regular expressions, in RE2's syntax.
    patterns: tuple[str, ...] = ()
    # As `scoring.links.domains.clean_domain` gives them.
    domains: tuple[str, ...] = ()
    examples: tuple[ExampleLine, ...] = ()
    # The names of the rooms that it applies in. With none, it applies everywhere.
    rooms: tuple[str, ...] = ()
    taught: Taught | None = None

    @property
    def lines(self) -> tuple[ExampleLine, ...]:
        """All that it learns from."""
        return (*self.taught.lines, *self.examples) if self.taught else self.examples

    @property
    def rule(self) -> str:
        return self.statement or f"{self.label} is against the rules of this community."

    def applies_in(self, room: str | None) -> bool:
        return not self.rooms or room_key(room or "") in map(room_key, self.rooms)

    def definition(self) -> CategoryDefinition:
        hours = next(hours for least, hours in _DEADLINES if self.severity >= least)
        return CategoryDefinition(
            self.name,
            self.label,
            meaning="A rule of this community's own",
            severity=self.severity,
            deadline=timedelta(hours=hours),
            alerts=self.severity >= ALERTS_FROM,
            own=True,
            preposition="",
            # In the community's own language, whichever that is.
            statement={"": self.rule},
            complaint={"": self.label},
            subject=self.label.lower(),
            eu_category="OTHER_VIOLATION_TC",
            eu_keyword="",
        )


def room_key(name: str) -> str:
    """The same for "#Trade" and "trade"."""
    return name.strip().lstrip("#").casefold()
