"""What the readers of line-by-line logs share."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.records import MAX_LINE, UNKNOWN, FormatError, Skipped
from moderation.transcripts.formats.source import Source, bare

# A time of day, with or without a date before it, as logs begin their lines.
STAMP = (
    r"(?:\d{1,4}[-./]\d\d?[-./]\d{1,4},?[ T]|[^\W\d]{3,4}\.? {1,2}\d\d? )?"
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?:\s?[AaPp][Mm]\b)?(?:Z|[+-]\d\d:?\d\d| UTC)?"
)

Block = tuple[re.Match[str], list[str]]

# Lower-case words that give away a phrase before a colon, and words that head a remark.
_PHRASE = re.compile(
    r"(?<![\w-])(?:the|is|are|was|this|that|it|you|we|they|he|she|my|your|said|says|thing|then"
    r"|has|have|to|for|be|like|what|here|about)(?![\w-])|^(?:And|But|So|Because) [a-z]"
    r"|^I\b|^[\"{#/]|[?!]|(?i:^(?:note|remember|warning|reminder|example|question|answer|ps|https?"
    r"|(?:step|rule|number|part|chapter) \w+|okay|ok|so|well|first|second|listen|look)$)"
)


def is_name(label: str) -> bool:
    """Whether the words before a colon could be a speaker, and not the start of a sentence."""
    bare = re.sub(r"\([^()]*\)", "", label).strip()
    return 0 < len(bare.split()) <= 6 and not _PHRASE.search(bare)


def spaced_lines(source: Source) -> Iterator[tuple[int, str]]:
    """A line that was copied through a web page may have no-break spaces for all of its spaces."""
    for number, line in source.lines():
        yield number, line if " " in line else line.replace("\xa0", " ")


def blocks(
    source: Source, opening: re.Pattern[str], *, crlf_ends: bool = False, after_blank: bool = False
) -> Iterator[tuple[int, Block]]:
    """Each line that opens a message, with the lines that continue it.

    A line inside a message can be made to look like an opening, to frame someone. Two things tell
    it from a true one. With `crlf_ends`, the exporter ends a message with CR LF, and a line inside
    it with less. With `after_blank`, it leaves a blank line before each message.
    """
    last_crlf = _last_crlf(source) if crlf_ends else 0
    current: tuple[int, Block] | None = None
    size, may_open = 0, True
    for number, raw in enumerate(source.raw_lines(), 1):
        line = bare(raw)
        if (may_open or not current) and (match := opening.match(line)):
            if current:
                yield current
            current, size = (number, (match, [])), 0
        elif current:
            if (size := size + len(line) + 1) > MAX_LINE:
                raise FormatError(f"The message at line {current[0]} has no end.")
            current[1][1].append(line)
        has_ended = number >= last_crlf or raw.endswith("\r\n")
        may_open = has_ended and not (after_blank and line.strip())
    if current:
        yield current


def _last_crlf(source: Source) -> int:
    """Past this line, or in a file whose endings were converted, they tell nothing."""
    lines = enumerate(source.raw_lines(), 1) if "\r\n" in source.head else ()
    return max((number for number, raw in lines if raw.endswith("\r\n")), default=0)


def preamble(source: Source, opening: re.Pattern[str]) -> Iterator[Skipped]:
    """Reports the lines above the first message, which `blocks` passes over."""
    for number, line in source.lines():
        if opening.match(line):
            return
        if any(map(str.isalpha, line)):
            yield Skipped(number, UNKNOWN)
