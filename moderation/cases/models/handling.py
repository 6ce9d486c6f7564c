from collections.abc import Collection
from dataclasses import dataclass

from django.db import models

from scoring.categories import CONCERNS, RESTRICTED


@dataclass(frozen=True, order=True)
class Handling:
    """Flags and complaints come together in a case only where this is the same."""

    concern: bool = False
    restricted: bool = False

    @classmethod
    def of(cls, categories: Collection[str]) -> "Handling":
        return cls(not CONCERNS.isdisjoint(categories), not RESTRICTED.isdisjoint(categories))

    @property
    def categories(self) -> set[str]:
        return {*(CONCERNS if self.concern else ()), *(RESTRICTED if self.restricted else ())}

    def admits(self, category: str) -> bool:
        """Whether a case that is handled like this can be of that category."""
        is_ordinary = Handling.of([category]) == ORDINARY
        return category in self.categories or (is_ordinary and not self.concern)

    @property
    def matching(self) -> models.Q:
        return models.Q(concern=self.concern, restricted=self.restricted)


ORDINARY = Handling()


class Handled(models.Model):
    # The speaker may need help. Nobody is sanctioned for it.
    concern = models.BooleanField(default=False)
    # Only staff with `Right.CHILD_SAFETY` may know of it.
    restricted = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @property
    def handling(self) -> Handling:
        return Handling(self.concern, self.restricted)
