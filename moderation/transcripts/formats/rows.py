"""Turns the rows of a table, or flat JSON objects, into records."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice

from moderation.transcripts.formats import columns
from moderation.transcripts.formats.clock import DAY, Clock
from moderation.transcripts.formats.records import Item, Record, RowError
from moderation.transcripts.formats.source import Source, each
from moderation.transcripts.formats.times import NUMBER, from_epoch, split_stamp
from scoring.messages import Kind

Row = tuple[int, Sequence[str]]
Fields = Mapping[str, str]

# How far down a title, a note or blank rows may push the header.
HEADER_SEARCH = 30

_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
# Excel's day numbers for 1990 to 2060.
_EXCEL_DAYS = (32_874, 58_441)
_ROW_NUMBER = re.compile(r"0|[1-9]\d{0,5}")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_KINDS = {kind.value: kind for kind in Kind}


class Converter:
    """Makes records of one file's fields. `again` gives the fields of every row afresh."""

    def __init__(self, source: Source, again: Callable[[], Iterable[Fields]]) -> None:
        self._source = source
        self._again = again
        self._clock = Clock(source, lambda: map(_stamp, again()))

    def record(self, line: int, fields: Fields, extra: dict[str, str]) -> Record:
        get = fields.get
        name = get("speaker_name", "").strip() or None
        message_id = self._identifier(get("id", ""))
        # Row numbers repeat from file to file, and would make new messages look like duplicates.
        chosen = "id" in self._source.options.columns
        if message_id and not chosen and _ROW_NUMBER.fullmatch(message_id):
            self._source.note("Small ids are taken for row numbers. --column id=HEADER keeps them.")
            extra["id"], message_id = message_id, None
        if (kind := get("kind", "").strip().lower()) and kind not in _KINDS:
            extra["kind"] = kind
        nearby = get("nearby")
        room = get("room", "").strip() or self._source.options.room or None
        return Record(
            text=fields["text"],
            speaker=self._identifier(get("speaker", "")) or name,
            speaker_name=name,
            room=room,
            time=self._time(fields),
            id=message_id,
            language=get("language", "").strip() or None,
            kind=_KINDS.get(kind, Kind.TYPED),
            to=get("to", "").strip() or None,
            nearby=_people(nearby) if nearby else (),
            local_id=bool(message_id),
            room_assumed=not room,
            time_assumed=self._clock.assumed,
            line=line,
            extra=extra,
        )

    def _identifier(self, cell: str) -> str | None:
        if "E+" in cell and _ROUNDED.fullmatch(cell.strip()):
            self._source.note("Ids that a spreadsheet rounded, such as 9.1E+17, are left unread.")
            return None
        # A spreadsheet or data frame that took the id for a number may have added a fraction.
        whole, point, fraction = (cell := cell.strip()).partition(".")
        return whole if point and fraction == "0" and whole.isdecimal() else cell or None

    def _time(self, fields: Fields) -> datetime | None:
        if not (stamp := _stamp(fields)):
            return None
        if not NUMBER.fullmatch(stamp):
            # Rows may be out of order, so only a long step back means a new day.
            return self._clock.read(stamp, slack=DAY / 2)
        if re.fullmatch(r"(?:19|20)\d{6}(?:\d{6})?", stamp):
            return self._clock.read(f"{stamp[:8]}T{stamp[8:] or '00'}")
        number = float(stamp.replace(",", "."))
        if number >= 1e8:
            try:
                return from_epoch(number)
            except ValueError:
                return self._clock.unreadable()
        unit = self._unit
        if unit == "days" and _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            return self._clock.instant(_from_excel(number))
        if unit in ("days", "epoch"):
            return self._clock.unreadable()
        return self._clock.offset(number / 1000 if unit == "milliseconds" else number)

    @cached_property
    def _unit(self) -> str:
        """What small numbers in the time column count, judged by most of its first rows."""
        stamps = [stamp for stamp in map(_stamp, islice(self._again(), 1000)) if stamp]
        numbers = [float(stamp.replace(",", ".")) for stamp in stamps if NUMBER.fullmatch(stamp)]
        if sum(number < 1e8 for number in numbers) <= len(stamps) / 2:
            return "epoch"
        if self._source.findings.headers == ("start", "end", "text") and all(
            map(str.isdigit, stamps)
        ):
            return "milliseconds"  # Whisper's TSV.
        if sum(_EXCEL_DAYS[0] < number < _EXCEL_DAYS[1] for number in numbers) > 0.9 * len(numbers):
            self._source.note("Numbers in the time column are read as Excel dates.")
            return "days"
        self._source.note("Numbers in the time column are read as seconds from the start.")
        return "seconds"


def _from_excel(days: float) -> datetime:
    return _EXCEL_EPOCH + timedelta(seconds=round(days * 86_400))


def _stamp(fields: Fields) -> str:
    """The time as one string, from one column or two."""
    clock, day = fields.get("time", "").strip(), fields.get("date", "").strip()
    if not (clock and day):
        return clock or day
    if re.fullmatch(r"0(?:[.,]\d+)?", clock):
        clock = str(timedelta(seconds=round(float(clock.replace(",", ".")) * 86_400)))
    try:
        if NUMBER.fullmatch(clock) or split_stamp(f"2000-01-01 {clock}").day != "2000-01-01":
            return clock
        if len(day) == 5 and day.isdecimal():
            day = _from_excel(int(day)).date().isoformat()
        return f"{split_stamp(day).day.rstrip('T')} {clock}"
    except ValueError:
        return clock


def _people(cell: str) -> tuple[str, ...]:
    # A JSON list arrives joined by line breaks, and its names may hold commas.
    names = cell.split("\n") if "\n" in cell else re.split(r"[,;|]", cell.strip("[]"))
    return tuple(name for part in names if (name := part.strip(" '\"")))


def find_header(rows: Iterable[Row], chosen: Fields) -> tuple[int, Row] | None:
    """The first row that names the text and the most other fields, with how many it names."""
    best = None
    for row in islice(rows, HEADER_SEARCH):
        found = columns.match(row[1], chosen)
        if "text" in found and (best is None or len(found) > best[0]):
            best = len(found), row
            if "text" in row[1]:
                break
    return best


def widest(rows: Iterable[Row]) -> Row:
    """The likeliest header when no name is known, to offer for mapping."""
    first = islice(rows, HEADER_SEARCH)
    return max(first, key=lambda row: sum(map(bool, row[1])), default=(0, ()))


def read_table(
    source: Source, header: Row, rows: Callable[[], Iterable[Row]], delimiter: str = ""
) -> Iterator[Item]:
    header_line, header_cells = header
    headers = [cell.strip() for cell in header_cells]
    while headers and not headers[-1]:
        headers.pop()
    positions = columns.require(headers, source.options.columns)
    if not source.findings.headers:
        source.findings.headers = tuple(headers)
        source.findings.columns = {name: headers[at] for name, at in positions.items()}
    others = {h.lower(): at for at, h in enumerate(headers) if h and at not in positions.values()}
    width, text_at = len(headers), positions["text"]

    def body() -> Iterator[Row]:
        for line, cells in rows():
            # In a table of one column, `""` is an empty message, and the header's word a message.
            if line > header_line and (
                cells
                if len(header_cells) == len(cells) == 1
                else cells != header_cells and any(map(str.strip, cells))
            ):
                yield line, cells

    def again() -> Iterator[Fields]:
        for _, cells in body():
            yield {name: cells[at] for name, at in positions.items() if at < len(cells)}

    converter = Converter(source, again)

    def convert(line: int, cells: Sequence[str]) -> Record:
        if len(cells) <= text_at:
            raise RowError("text is missing: the row ends early")
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif delimiter and any(cells[len(header_cells) :]):
            if text_at != len(header_cells) - 1:
                raise RowError(f"the row has {len(cells)} cells and the header has {width}")
            cells = [*cells[:text_at], delimiter.join(cells[text_at:])]
        fields = {name: cells[at] for name, at in positions.items()}
        return converter.record(line, fields, {name: cells[at] for name, at in others.items()})

    return each(body(), convert)
