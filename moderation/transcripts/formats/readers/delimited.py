"""CSV and TSV, with whichever separator the spreadsheet chose."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from moderation.transcripts.formats.records import MAX_LINE, FormatError, Item
from moderation.transcripts.formats.rows import HEADER_SEARCH, Row, find_header, read_table, widest
from moderation.transcripts.formats.source import Format, Source

DELIMITERS = ",\t;|"
_SUFFIXES = (".csv", ".tsv", ".tab")

csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE))


def split_rows(
    lines: Iterator[str],
    delimiter: str,
    header: Sequence[str] = (),
    *,
    spaced: bool = False,
    strict: bool = False,
) -> Iterator[Row]:
    """Numbered rows. A quote that is never closed spoils its own line and no other.

    If `strict`, it is an error. If `spaced`, or the header is, spaces may follow a separator.
    """
    taken: list[str] = []
    returned: deque[str] = deque()
    number, reread, ending = 1, 0, ""
    spaced |= len(header) > 1 and all(cell.startswith(" ") for cell in header[1:])

    def feed() -> Iterator[str]:
        size = 0
        while line := (returned.popleft() if returned else next(lines, "")):
            size = size + len(line) if taken else len(line)
            taken.append(line)
            if size > MAX_LINE:
                return
            yield line

    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=delimiter, strict=True, skipinitialspace=spaced
            ):
                ending = ending or taken[-1][len(taken[-1].rstrip("\r\n")) :]
                if len(taken) > 1 and ending != "\n":
                    # Converting a file's line endings converts those inside its cells too.
                    cells = [cell.replace(ending, "\n") for cell in cells] if ending else cells
                yield number, cells
                number += len(taken)
                taken.clear()
            if not taken:
                return
        except csv.Error:
            pass
        if strict:
            raise FormatError(f"Line {number} is not CSV. Is a quote left open?")
        reread += len(taken) - 1
        if reread > 1_000_000 + 10 * number:
            raise FormatError(f"Quotes are left open again and again, up to line {number}.")
        returned.extendleft(reversed(taken[1:]))
        yield number, _salvage(taken[0].rstrip("\r\n"), delimiter, len(header))
        number += 1
        taken.clear()


def _salvage(line: str, delimiter: str, width: int) -> list[str]:
    """Read a line whose quotes break the rules, most likely because they are part of the text."""
    if len(cells := line.split(delimiter)) == width:
        return [c[1:-1] if len(c) > 1 and c[0] == c[-1] == '"' else c for c in cells]
    return next(csv.reader([line], delimiter=delimiter))


def _first_rows(source: Source, delimiter: str) -> Iterator[Row]:
    return islice(split_rows(iter(io.StringIO(source.head, newline="")), delimiter), HEADER_SEARCH)


def layout(source: Source) -> tuple[int, str, Row]:
    """How many of our fields the header names, the separator, and the header."""
    found = [
        (named[0], delimiter, named[1])
        for delimiter in DELIMITERS
        if (named := find_header(_first_rows(source, delimiter), source.options.columns))
    ]
    found = found or [(0, d, widest(_first_rows(source, d))) for d in DELIMITERS]
    return max(found, key=lambda option: (option[0], -option[2][0] * option[0], len(option[2][1])))


def _is_regular(source: Source, delimiter: str, header: Row) -> bool:
    """Whether most rows below the header are as wide as it is."""
    line, width = header[0], len(header[1])
    below = [len(row) for at, row in _first_rows(source, delimiter) if at > line and row]
    return width > 1 and below.count(width) > len(below) * 0.7


def _is_header(named: int, header: Row) -> bool:
    return bool(named) and not any(re.search(r"\d:\d\d|^[^,;]+: ", cell) for cell in header[1])


def _recognizes(source: Source) -> bool:
    named, delimiter, header = layout(source)
    if not _is_header(named, header):
        return False
    # Further down a log, a line such as `hey, chat` is no header.
    return header[0] == 1 or source.suffix in _SUFFIXES or _is_regular(source, delimiter, header)


def looks_like_table(source: Source) -> bool:
    """Whether a file that no reader claims may be a table whose columns need mapping."""
    named, delimiter, header = layout(source)
    if len(source.head_lines) == 1 and len(source.head) > 10_000:
        return False
    return (
        _is_header(named, header)
        or source.suffix in _SUFFIXES
        or _is_regular(source, delimiter, header)
    )


def read(source: Source) -> Iterator[Item]:
    _, delimiter, header = layout(source)
    rows = partial(split_rows, delimiter=delimiter, header=header[1])
    return read_table(source, header, lambda: rows(source.raw_lines()), delimiter)


CSV = Format("csv", "CSV", _recognizes, read)
TSV = Format("tsv", "TSV", lambda source: _recognizes(source) and layout(source)[1] == "\t", read)
