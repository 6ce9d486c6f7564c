"""The languages of the public pages and mail. Everything but Django knows one by its bare code."""

from collections.abc import Mapping

from django.conf import settings
from django.utils import translation

from scoring.languages import LANGUAGES


def bare_code(tag: str) -> str:
    """`pt` for `pt-BR` or `pt_BR`."""
    return tag.replace("_", "-").partition("-")[0].lower()


# Django's code for each, by ours: `zh` is its `zh-hans`.
PUBLIC_LANGUAGES: Mapping[str, str] = {bare_code(code): code for code, _ in settings.LANGUAGES}
# What the pages are written in, and what someone reads whose language is not offered.
SOURCE_LANGUAGE = "en"


def active_language() -> str:
    return bare_code(translation.get_language() or SOURCE_LANGUAGE)


def in_language(code: str) -> translation.override:
    return translation.override(PUBLIC_LANGUAGES.get(code, SOURCE_LANGUAGE))


def language_name(code: str) -> str:
    """In English, for staff."""
    if code in LANGUAGES:
        return LANGUAGES[code].name
    return dict(settings.LANGUAGES).get(PUBLIC_LANGUAGES.get(code, ""), code)


def best_language(wording: Mapping[str, str]) -> str:
    """The active language, or else English, or else the first that this was written in."""
    return next(filter(wording.get, (active_language(), SOURCE_LANGUAGE, *wording)), "")


def translated(wording: Mapping[str, str]) -> str:
    return wording.get(best_language(wording), "")
