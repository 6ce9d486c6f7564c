"""What a connector writes to people, as plain text and in their language.

The wording is in the public pages' catalogues, which are read here without Django.
"""

import re
from gettext import NullTranslations, translation
from pathlib import Path

from moderation.connectors.protocol import Json

# Twitch cuts a whisper there.
LONGEST = 500
_LONGEST_NAME = 60
_CATALOGUES = Path(__file__).parents[2] / "reports/locale"
_LOCALES = {each.name.partition("_")[0]: each.name for each in _CATALOGUES.iterdir()}


def offered(language: str | None) -> str:
    """The public language for a platform's tag: `pt` for `pt-BR`, and `en` if there is none."""
    code = re.split("[-_]", (language or "").lower())[0]
    return code if code in _LOCALES else "en"


def statement(community: str, sanction: Json) -> str:
    return _notice(community, _measure(sanction), _appeal(sanction), sanction["reason"])


def removal(community: str, removed: Json) -> str:
    _ = _catalogue(removed["language"]).gettext
    heading = _("Something that you wrote was removed")
    return _notice(community, heading, _appeal(removed), removed["reason"])


def reversal(community: str, sanction: Json) -> str:
    _ = _catalogue(sanction["language"]).gettext
    link = f"{_('You can read the decision here:')}\n{sanction['statement_url']}"
    return _notice(community, _("A decision about your account was reversed"), link)


def support(community: str, offer: Json) -> str:
    _ = _catalogue(offer["language"]).gettext
    words = _("Someone in this community wanted you to have this page. You are not in trouble.")
    return _notice(community, _("Someone to talk to"), f"{words}\n{offer['support_url']}")


def news(community: str, topic: str, data: Json) -> str:
    """Of a complaint or an appeal. The outcome itself stays behind the link."""
    url, language = data.get("tracking_url") or data["statement_url"], data.get("language")
    _ = _catalogue(language).gettext
    if topic == "complaint.received":
        return _notice(community, _("we have your report"), report_received(url, language))
    heading, words = _("your appeal has been decided"), _("You can read the decision here:")
    if topic == "complaint.decided":
        heading = _("there is an outcome to your report")
    elif topic == "complaint.question":
        heading = _("a moderator has a question for you")
        words = _("You can read the question, and answer if you wish, here:")
    return _notice(community, heading, f"{words}\n{url}")


def report_received(url: str, language: str | None) -> str:
    _ = _catalogue(language).gettext
    words = _(
        "Thank you for telling us. A person will read your report. You can follow it, and add to "
        "it, here:"
    )
    return f"{words}\n{url}"


def too_many_reports(language: str | None) -> str:
    _ = _catalogue(language).gettext
    return _(
        "Several reports have come from you recently, and we have them all. You can add to one "
        "with its private link, or send this one later."
    )


def report_not_sent(language: str | None) -> str:
    _ = _catalogue(language).gettext
    return _("Your report could not be sent. Please try again later.")


def _catalogue(language: str | None) -> NullTranslations:
    locale = _LOCALES.get(offered(language))
    return translation("django", _CATALOGUES, [locale]) if locale else NullTranslations()


def _notice(community: str, heading: str, link: str, reason: str = "") -> str:
    """A long reason is cut, so that the link never is. The page has the whole of it."""
    heading = f"{community[:_LONGEST_NAME]}: {heading}"
    room = max(LONGEST - len(heading) - len(link) - 2, 1)
    reason = reason if len(reason) <= room else f"{reason[: room - 1]}…"
    return "\n".join(filter(None, (heading, reason, link)))


def _measure(sanction: Json) -> str:
    catalogue = _catalogue(sanction["language"])
    _, ngettext = catalogue.gettext, catalogue.ngettext
    measure = {
        "warn": _("A warning"),
        "mute": _("A mute"),
        "suspend": _("A suspension"),
        "ban": _("A permanent ban"),
    }[sanction["kind"]]
    if not (minutes := sanction["minutes"]):
        return measure
    if minutes % 60:
        n = minutes
        words = ngettext("%(measure)s, for %(n)s minute", "%(measure)s, for %(n)s minutes", n)
    elif minutes % (24 * 60):
        n = minutes // 60
        words = ngettext("%(measure)s, for %(n)s hour", "%(measure)s, for %(n)s hours", n)
    else:
        n = minutes // (24 * 60)
        words = ngettext("%(measure)s, for %(n)s day", "%(measure)s, for %(n)s days", n)
    return words % {"measure": measure, "n": n}


def _appeal(data: Json) -> str:
    _ = _catalogue(data["language"]).gettext
    words = _("You can read the decision, and appeal, at this private link:")
    return f"{words}\n{data['statement_url']}"
