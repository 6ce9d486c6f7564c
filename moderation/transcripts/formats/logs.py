"""What the readers of line-by-line logs share."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.records import MAX_LINE, FormatError
from moderation.transcripts.formats.source import Source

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


def blocks(source: Source, opening: re.Pattern[str]) -> Iterator[tuple[int, Block]]:
    """Each line that opens a message, with the lines that continue it."""
    current: tuple[int, Block] | None = None
    size = 0
    for number, line in source.lines():
        if match := opening.match(line):
            if current:
                yield current
            current, size = (number, (match, [])), 0
        elif current:
            if (size := size + len(line) + 1) > MAX_LINE:
                raise FormatError(f"The message at line {current[0]} has no end.")
            current[1][1].append(line)
    if current:
        yield current
