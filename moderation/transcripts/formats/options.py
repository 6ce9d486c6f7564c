"""What a caller may say about a file that the file does not say itself."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field

from moderation.transcripts.formats.columns import FIELDS
from moderation.transcripts.formats.records import MAX_TEXT, FormatError
from moderation.transcripts.formats.times import DATE_ORDERS, parse_iso, parse_zone


@dataclass(frozen=True, slots=True)
class Options:
    """Plain values only, so that `Options(**asdict(options))` survives JSON. Blank means unset."""

    format: str | None = None
    # The zone of times that have none: Europe/Paris or +02:00.
    timezone: str | None = None
    # The day a log began or the moment a recording did, in ISO 8601.
    start: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    # The room of messages whose file names none.
    room: str | None = None
    # Our field to the table's header. A blank header leaves the field unread.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Whether joins are read too, where the format has them.
    joins: bool = False
    # For callers that need no true times: an ambiguous or unreadable one then costs nothing.
    loose_times: bool = False
    # Longer messages are skipped. None lifts the limit.
    max_text: int | None = MAX_TEXT

    def __post_init__(self) -> None:
        if self.date_order and self.date_order.upper() not in DATE_ORDERS:
            raise FormatError("--date-order must be DMY, MDY or YMD.")
        if unknown := sorted(set(self.columns) - set(FIELDS)):
            raise FormatError(f"There is no field {unknown[0]!r}. Use: {', '.join(FIELDS)}.")
        for value, check, message in (
            (self.timezone, parse_zone, "--timezone must be like Europe/Paris or +02:00."),
            (self.start, parse_iso, "--start must be like 2024-05-01 or 2024-05-01T21:00."),
            (self.encoding, _check_encoding, "--encoding must be like utf-8 or cp1252."),
        ):
            try:
                if value:
                    check(value)
            except (ValueError, LookupError):
                raise FormatError(message) from None


def _check_encoding(name: str) -> None:
    io.TextIOWrapper(io.BytesIO(), name, errors="replace").read()
