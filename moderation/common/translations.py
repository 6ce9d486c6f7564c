"""Languages' names, and those of the public pages. Only Django gives a language a longer code."""

from collections.abc import Mapping

from django.conf import settings
from django.utils import translation

from scoring.languages import LANGUAGES, READ_LANGUAGES, UNKNOWN, language_code

# Django's code for each, by ours: `zh` is its `zh-hans`.
PUBLIC_LANGUAGES: Mapping[str, str] = {language_code(code): code for code, _ in settings.LANGUAGES}
# What the pages are written in, and what someone reads whose language is not offered.
SOURCE_LANGUAGE = "en"
# Those that a line can be found to be in. The ones with rules come first.
LANGUAGE_NAMES: Mapping[str, str] = {
    each.code: each.name
    for each in sorted(READ_LANGUAGES.values(), key=lambda x: (x.code not in LANGUAGES, x.name))
} | {UNKNOWN: "Unsupported language"}


def active_language() -> str:
    return language_code(translation.get_language() or SOURCE_LANGUAGE)


def in_language(code: str) -> translation.override:
    return translation.override(PUBLIC_LANGUAGES.get(code, SOURCE_LANGUAGE))


def language_name(code: str) -> str:
    """In English, for staff."""
    if code in LANGUAGE_NAMES:
        return LANGUAGE_NAMES[code]
    return dict(settings.LANGUAGES).get(PUBLIC_LANGUAGES.get(code, ""), code)


def best_language(wording: Mapping[str, str]) -> str:
    """The active language, or else English, or else the first that this was written in."""
    return next(filter(wording.get, (active_language(), SOURCE_LANGUAGE, *wording)), "")


def translated(wording: Mapping[str, str]) -> str:
    return wording.get(best_language(wording), "")
