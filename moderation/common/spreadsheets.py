"""The one CSV writer. Whatever a cell holds, a spreadsheet shows it and does not run it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from moderation.common.text import well_formed

Rows = Iterable[Sequence[object]]

# Where the list separator is a semicolon, Excel also starts a cell after one, or after a line
# break, whatever the quotes say. An apostrophe is itself guarded, so that guarding can be undone.
_START = r"(?:^|(?<=[;\t\r\n]))"
_LIVE = r"""(?=[ "]*[=+\-@＝＋－＠\t\r]|')"""
_UNGUARDED, _GUARD = re.compile(_START + _LIVE), re.compile(f"{_START}'{_LIVE}")
_ROWS_AT_ONCE = 500


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    """Numbers stay numbers, None is an empty cell, and all else is text."""
    return b"".join(csv_chunks(header, rows))


def csv_download(filename: str, header: Sequence[str], rows: Rows) -> StreamingHttpResponse:
    """`rows` is read after the view has returned, so check rights before calling this."""
    return StreamingHttpResponse(
        csv_chunks(header, rows),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, filename) or ""},
    )


def csv_chunks(header: Sequence[str], rows: Rows) -> Iterator[bytes]:
    yield "\ufeff".encode()  # Without it, Excel misreads UTF-8.
    remaining = chain([header], rows)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        out = io.StringIO()
        csv.writer(out, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in some)
        yield out.getvalue().encode()


def unguarded(cell: str) -> str:
    """A cell as it was before it was written."""
    return _GUARD.sub("", cell)


def _cell(value: object) -> object:
    if isinstance(value, int | float):
        return value
    return "" if value is None else _UNGUARDED.sub("'", well_formed(str(value)))
