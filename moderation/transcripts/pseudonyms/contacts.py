"""E-mail addresses, IP addresses and phone numbers, told by their shape and by numbering plans."""

import ipaddress
import re
from collections.abc import Iterator
from itertools import pairwise

import phonenumbers

from moderation.transcripts.pseudonyms.handles import UNSPACED

Span = tuple[int, int]

# A character that would make a number part of a word. Japanese puts no space before a number.
_ALNUM = rf"[^\W_{UNSPACED}]"
# Their mobile numbers have eight or nine digits and no leading zero, so shape alone misses them.
_SHORT_PLANS = ("ES", "PT", "PL", "CL", "NO", "DK", "HK", "SG")

_EMAIL = re.compile(
    r"""
    (?<![\w+%-]) [\w+%-]{1,64} (?:[.'][\w+%-]{1,64}){0,8}
    (?: [@\uff20] | %40 | \ ?[\[(]at[\])]\ ? )
    (?:[^\W_][\w-]{0,62}\.){1,8} (?:xn--[\w-]{2,24}|[^\W\d_]{2,24}) (?![^\W_])
    """,
    re.VERBOSE | re.IGNORECASE,
)
_IPV4 = re.compile(rf"(?<!{_ALNUM})(?<!\d\.)\d{{1,3}}(?:\.\d{{1,3}}){{3}}(?!{_ALNUM}|\.\d)")
_IPV6 = re.compile(
    r"(?<!\w)(?<![\da-f:]:)(?:[\da-f]{0,4}:){2,7}[\da-f]{1,4}(?:(?:\.\d{1,3}){3})?(?![\w:])",
    re.IGNORECASE,
)
_DIGIT_RUN = re.compile(
    rf"(?<!{_ALNUM})"
    r"""
    (?<![+\#$€£]) (?<!\w_) (?<!\d[.:-]) (?!(?<=\d,)(?!\d{7}|\d{3}-))
    (?: \(?\d{3}\)? (\ -\ |/) \d{3} \1 \d{4}
      | [+\uff0b]?\(?\d (?:[ .\u00a0\u202f()\u2010-\u2015\u2212\u30fc\uff0d-]{0,2}\d){6,40} )
    """
    rf"(?=x\d|(?!{_ALNUM}|_\w))",
    re.VERBOSE,
)
_DATE = re.compile(r"\d{4}([-.])\d\d?\1\d\d?( \d\d?)?|\d\d?([-.])\d\d?\3\d{4}( \d\d?)?")
_QUANTITY = re.compile(
    r"\+?[1-9]\d{0,2}([ .]?\d{3})?[ .]?000|[1-9]\d{0,2}([ .]\d{3})*[ .]000|\d+\.\d+|[1-9]\d{6,8}"
    r"|\d{1,2}00\D+\d{1,3}00|(19|20)\d\d\D+(19|20)\d\d"  # Ranges.
)
# After one of these, digits that could be a quantity or a part of a link are a phone number.
_CUE = re.compile(
    r"(?:\b(?:call|text|ring|appelle)(?:[ -](?:me|him|her|them|moi|le|la))?(?: on| at| au)?"
    r"|phone|\bt[eé]l|number|num[eé]ro|whatsapp|wa\.me)(?: is| est)?\W{1,3}$",
    re.IGNORECASE,
)
_LINK = re.compile(r"(?:https?://|www\.|\b[a-z]{2,20}\.[a-z]{2,6}/)\S+", re.IGNORECASE)


def emails(text: str) -> Iterator[Span]:
    return (match.span() for match in _EMAIL.finditer(text))


def ip_addresses(text: str) -> Iterator[Span]:
    for match in _IPV4.finditer(text):
        if all(int(part) < 256 for part in match[0].split(".")):
            yield match.span()
    for match in _IPV6.finditer(text):
        try:
            ipaddress.IPv6Address(match[0])
        except ValueError:
            continue
        if len(match[0]) >= 7 and re.search(r"\d", match[0]):  # "D:D::DD:D" is faces.
            yield match.span()


def phones(text: str) -> Iterator[Span]:
    runs = list(_DIGIT_RUN.finditer(text))
    links = [match.span() for match in _LINK.finditer(text)] if runs else []
    for run in runs:
        start, end = run.span()
        cued = bool(_CUE.search(text, max(0, start - 30), start))
        in_link = any(low < start < high for low, high in links)
        if (cued or not in_link) and (_is_phone(run[0], cued=cued) or _are_phones(run[0])):
            yield start, end


def _is_phone(run: str, *, cued: bool = False) -> bool:
    groups = re.findall(r"\d+", run)
    digits = phonenumbers.normalize_digits_only(run)
    if len(digits) > 15 or _DATE.fullmatch(run) or _is_code(digits):
        return False
    if cued or _is_dialable(run, digits):
        return True
    if _QUANTITY.fullmatch(run):
        return False
    if run.startswith("+"):
        return True
    counts = len(groups) > 4 and all(abs(int(a) - int(b)) == 1 for a, b in pairwise(groups))
    if counts or len(set(digits)) < 3:
        return False
    # Scores and coordinates are short runs of short numbers.
    return len(digits) >= 10 or (len(digits) >= 9 and digits[0] == "0") or len(groups[-1]) >= 4


def _is_dialable(run: str, digits: str) -> bool:
    """Whether a country's numbering plan has this number, grouped as it is written there."""
    if run[0] in "+\uff0b":
        return any(phonenumbers.PhoneNumberMatcher(run, None))
    if len(digits) not in (8, 9) or digits.endswith("000") or " " not in run:
        return False
    exactly = phonenumbers.Leniency.EXACT_GROUPING
    return any(
        match.raw_string == run
        and phonenumbers.number_type(match.number) == phonenumbers.PhoneNumberType.MOBILE
        for region in _SHORT_PLANS
        for match in phonenumbers.PhoneNumberMatcher(run, region, exactly)
    )


def _are_phones(run: str) -> bool:
    """Whether this is a list, with only a space after its first number."""
    for space in re.finditer(r"(?<=\d) ", run):
        first, rest = run[: space.start()], run[space.end() :]
        plausible = first[0] in "+0" or first[-4:].isdigit()
        whole = plausible and sum(map(str.isdigit, first)) >= 10 and _is_phone(first)
        if whole and (_is_phone(rest) or _are_phones(rest)):
            return True
    return False


def _is_code(digits: str) -> bool:
    """Four digits said over and over, as hateful codes are."""
    return not digits.replace(digits[:4], "")
