from typing import Any

from django import template

from moderation.accounts.models import Space
from moderation.policy.queries import live

register = template.Library()


@register.inclusion_tag("policy/coverage.html")
def coverage_note(space: Space, language: str) -> dict[str, Any]:
    """Warns if the detector reads this language less well."""
    return {"language": language, "coverage": live(space).policy.coverage(language)}
