"""Reading a table's other columns, such as `label`, as people fill them in."""

import re
import unicodedata

from moderation.transcripts.formats.records import Record

TRUTHS = "1 or 0, yes or no, true or false"
# Spreadsheets write true and false in their user's language.
_YES = {
    *("true", "t", "yes", "y", "confirm", "confirmed", "oui", "vrai", "ja", "wahr", "sí", "sì"),
    *("si", "sim", "verdadero", "verdadeiro", "vero", "да", "истина", "是"),
}
_NO = {
    *("false", "f", "no", "n", "reject", "rejected", "non", "faux", "nein", "falsch", "não"),
    *("nao", "falso", "нет", "ложь", "否"),
}
_NUMBER = re.compile(r"\+?\d{1,15}(?:[.,]\d+)?(?:e[+-]?\d\d?)?")
_BLANK = ("", "-", "na", "n/a", "#n/a", "nan", "null", "unsure")


def cell(record: Record, header: str) -> str | None:
    """None if it is empty, or a spreadsheet's word for that."""
    text = unicodedata.normalize("NFKC", written(record, header) or "").strip().lower()
    return None if text in _BLANK else text


def written(record: Record, header: str) -> str | None:
    """None if there is no such column. `Profane Name` and `profane_name` are one header."""
    cells = (text for name, text in record.extra.items() if _bare(name) == _bare(header))
    return next(cells, None)


def number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def yes_or_no(text: str) -> bool | None:
    """Of what `cell` gives. None if it is neither."""
    if text in _YES or number(text) == 1:
        return True
    return False if text in _NO or number(text) == 0 else None


def _bare(header: str) -> str:
    return "".join(filter(str.isalnum, header)).lower()
