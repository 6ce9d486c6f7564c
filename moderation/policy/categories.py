"""The categories of a space. Whatever lists, labels or ranks them asks here."""

from collections.abc import Mapping

from django.utils import translation

from scoring.categories import SHIPPED_CATEGORIES, Categories


def categories_of(space_id: int) -> Categories:
    """Every space has the shipped ones."""
    return SHIPPED_CATEGORIES


def translated(wording: Mapping[str, str]) -> str:
    """Public wording in the active language, or else in the first that it was written in."""
    language = (translation.get_language() or "").partition("-")[0]
    return wording.get(language) or next(iter(wording.values()), "")
