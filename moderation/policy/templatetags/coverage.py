from typing import Any

from django import template

from moderation.accounts.models import Space
from moderation.policy.queries import live_policy

register = template.Library()


@register.inclusion_tag("policy/coverage.html")
def coverage_note(space: Space, language: str) -> dict[str, Any]:
    """Warns if the detector reads this language less well."""
    return {"language": language, "coverage": live_policy(space.pk).coverage(language)}
