"""A community's terms and allowed terms as CSV, both ways."""

import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from moderation.common.errors import Refused
from moderation.common.spreadsheets import csv_bytes, unguarded
from moderation.policy import changes
from moderation.transcripts.formats import FormatError
from moderation.transcripts.formats.charsets import detect
from moderation.transcripts.formats.readers.delimited import DELIMITERS, split_rows
from moderation.transcripts.formats.rows import HEADER_SEARCH
from scoring import Category, Policy, Term, TermClass
from scoring.languages import LANGUAGES

COLUMNS = ("text", "class", "weight", "language", "category")
ALLOWED = "allowed"
MAX_ENTRIES = 20_000
MAX_LENGTH = 100

_DEFAULT = Term("")
_ALIASES = {"term": "text", "word": "text", "phrase": "text", "term_class": "class"}
_ERRORS_SHOWN = 5


def clean_text(text: str) -> str:
    """A term as it is stored. Raises ValueError, with a sentence, if it could never match."""
    text = changes.spelling(unicodedata.normalize("NFC", text))
    if len(text) > MAX_LENGTH:
        raise ValueError(f"A term is {MAX_LENGTH} characters at most.")
    if any(unicodedata.category(each) in ("Cc", "Cs") or each == "\ufffd" for each in text):
        raise ValueError("A term cannot hold control or unreadable characters.")
    if not any(
        each.isalnum() or each == "*" or unicodedata.category(each) == "So" for each in text
    ):
        raise ValueError("A term needs a letter, a digit or an emoji.")
    return text


def export(terms: Iterable[Term], allowed: Iterable[str] = ()) -> bytes:
    rows = [(t.text, t.term_class, t.weight, t.language, t.category) for t in terms]
    return csv_bytes(COLUMNS, [*rows, *((text, ALLOWED, "", "", "") for text in allowed)])


def read(data: bytes, policy: Policy, *, replace: bool = False) -> changes.Changes:
    """The changes that a file makes to a policy. One bad row refuses the whole file."""
    found: changes.Changes = {}
    errors = []
    for number, row in _rows(data):
        try:
            found |= _entry(row, policy)
        except ValueError as error:
            errors.append(f"Line {number}: {error}")
    if errors:
        more = len(errors) - _ERRORS_SHOWN
        tail = f" And {more:,} more." if more > 0 else ""
        raise Refused(f"Nothing was imported. {' '.join(errors[:_ERRORS_SHOWN])}{tail}")
    if not found:
        raise Refused("The file has a header and no terms.")
    held = (key for key in changes.entries(policy) if key.startswith(("term/", "allowed/")))
    return dict.fromkeys(held if replace else ()) | found


def _rows(data: bytes) -> Iterator[tuple[int, dict[str, str]]]:
    encoding = detect(io.BytesIO(data))
    text = data.decode(encoding, "replace").lstrip("\ufeff")
    is_workbook = data.startswith(b"PK\x03\x04")
    if is_workbook or "\0" in text:
        raise Refused("This is not a text file. Save the sheet as CSV, and try again.")
    # A few words are too few to guess from, and a misread term would match nothing.
    is_plain = encoding.startswith("utf") or text == data.decode("cp1252", "replace")
    if not is_plain or "\ufffd" in text:
        raise Refused("The file's encoding could only be guessed. Save it as CSV UTF-8.")
    lines = io.StringIO(text, newline="").readlines()
    start, delimiter, header = _header(lines)
    # A title above the header need not be CSV, so it is read as blank lines.
    below = iter(["\n"] * start + lines[start:])
    try:
        for number, row in split_rows(below, delimiter, spaced=True, strict=True):
            cells = [cell.strip() for cell in row]
            if any(cells[len(header) :]):
                raise Refused(f"Line {number} has more cells than the header.")
            if any(cells) and _names(cells) != header:
                yield number, dict(zip(header, cells, strict=False))
    except FormatError as error:
        raise Refused(str(error)) from None


def _header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """Its line number, delimiter and names. A title or a `sep=` line may stand above it."""
    for number, line in enumerate(lines[:HEADER_SEARCH], 1):
        delimiter = max(DELIMITERS, key=line.count)
        [(_, cells)] = split_rows(iter([line]), delimiter, spaced=True)
        if "text" in (names := _names(cells)):
            if twice := [name for name in COLUMNS if names.count(name) > 1]:
                raise Refused(f"The column {twice[0]} is there twice.")
            return number, delimiter, names
    raise Refused(f"The first line must name the columns: {', '.join(COLUMNS)}.")


def _names(cells: Iterable[str]) -> list[str]:
    return [_ALIASES.get(name := cell.strip().lower(), name) for cell in cells]


def _entry(row: Mapping[str, str], policy: Policy) -> changes.Changes:
    text = clean_text(unguarded(row.get("text", "")))
    if row.get("class", "").lower() == ALLOWED:
        return changes.allow(text)
    term_class = TermClass(_choice("class", row, list(TermClass), _DEFAULT.term_class))
    usual = Category.PROFANITY if term_class is TermClass.SWEAR else _DEFAULT.category
    language = row.get("language", "").lower() or policy.languages[0]
    if language not in LANGUAGES:
        raise ValueError(f"The language must be {' or '.join(LANGUAGES)}.")
    weight = _weight(row.get("weight", ""))
    category = _choice("category", row, policy.categories, usual)
    return changes.set_term(Term(text, term_class, weight, language, category))


def _choice(column: str, row: Mapping[str, str], choices: Collection[str], default: str) -> str:
    chosen = re.sub("[ -]", "_", row.get(column, "").lower()) or default
    if chosen not in choices:
        raise ValueError(f"The {column} must be one of {', '.join(choices)}.")
    return chosen


def _weight(cell: str) -> float:
    try:
        if 0 <= (weight := float(cell.replace(",", ".") or _DEFAULT.weight)) <= 1:
            return weight
    except ValueError:
        pass
    raise ValueError("The weight must be a number from 0 to 1.")
