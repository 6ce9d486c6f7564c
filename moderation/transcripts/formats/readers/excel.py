"""Excel workbooks: every sheet that has a text column."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, time
from functools import partial
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook

from moderation.transcripts.formats.jsonstream import string
from moderation.transcripts.formats.records import FormatError, Item
from moderation.transcripts.formats.rows import Row, find_header, read_table, widest
from moderation.transcripts.formats.source import Format, Source

# A sheet is held whole, as a grid that reaches to its furthest cell, at about 75 bytes a cell.
MAX_BYTES = 200 * 2**20
MAX_CELLS = 2_500_000

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,12})""")


def _fits(stream: IO[bytes], size: int) -> bool:
    if stream.read(2) != b"PK":
        return size <= MAX_BYTES / 4
    with zipfile.ZipFile(stream) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > MAX_BYTES:
            return False
        return sum(_area(archive.open(part)) for part in parts) <= MAX_CELLS


def _area(xml: IO[bytes]) -> int:
    height, columns, tail = 0, {b"A"}, b""
    while chunk := xml.read(1 << 20):
        if references := _REFERENCE.findall(tail + chunk):
            columns.update(column.upper() for column, _ in references)
            height = max(height, *(int(row) for _, row in references))
        tail = chunk[-40:]
    last = max(columns, key=lambda letters: (len(letters), letters))
    return height * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _cell(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    return string(value) if isinstance(value, str | float) else str(value)


def _rows(source: Source, sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.end:
        for number, row in enumerate(sheet.iter_rows(), 1):
            source.progress = number / (sheet.end[0] + 1)
            if any(cells := [_cell(value) for value in row]):
                yield number, cells


def _sheets(source: Source) -> list[CalamineSheet]:
    try:
        with source.entry.open() as stream:
            if _fits(stream, source.entry.size):
                stream.seek(0)
                book = CalamineWorkbook.from_filelike(stream)
                return [book.get_sheet_by_name(name) for name in book.sheet_names]
    except BaseException as error:
        # A panic in calamine is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FormatError("The workbook is damaged or has a password. Save it as CSV.") from None
    raise FormatError("The workbook is too large to read at once. Save it as CSV.")


def _read(source: Source) -> Iterator[Item]:
    sheets = [partial(_rows, source, sheet) for sheet in _sheets(source)]
    tables = [(h[1], rows) for rows in sheets if (h := find_header(rows(), source.options.columns))]
    if tables and (unread := sum(any(rows()) for rows in sheets) - len(tables)):
        source.note(f"Sheets with no text column are not read: {unread} of {len(sheets)}.")
    for header, rows in tables or [(widest(rows()), rows) for rows in sheets[:1]]:
        yield from read_table(source, header, rows)


EXCEL = Format("excel", "Excel", lambda source: source.entry.workbook, _read)
