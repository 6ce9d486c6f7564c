"""Excel and OpenDocument workbooks: every sheet that has a text column."""

from collections.abc import Iterator
from datetime import date, time
from functools import partial

from python_calamine import CalamineSheet, CalamineWorkbook

from ..jsonstream import string
from ..records import FormatError, Item
from ..rows import Row, find_header, read_table, widest
from ..source import Format, Source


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
            book = CalamineWorkbook.from_filelike(stream)
        return [book.get_sheet_by_name(name) for name in book.sheet_names]
    except Exception:
        raise FormatError("The workbook is damaged or has a password. Save it as CSV.") from None


def _read(source: Source) -> Iterator[Item]:
    sheets = [partial(_rows, source, sheet) for sheet in _sheets(source)]
    tables = [(h[1], rows) for rows in sheets if (h := find_header(rows(), source.options.columns))]
    for header, rows in tables or [(widest(rows()), rows) for rows in sheets[:1]]:
        yield from read_table(source, header, rows)


EXCEL = Format("excel", "Excel", lambda source: source.entry.workbook, _read)
