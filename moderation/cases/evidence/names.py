"""A conversation as staff read it, with every name that is known by now replaced."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import cast

from moderation.accounts.models import Space
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Flag
from moderation.common.api.replies import With
from moderation.transcripts import display
from moderation.transcripts.mentions import Passage
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.redaction import Redacted


def replace_again(
    space: Space, room_id: int | None, lines: Sequence[Line], flags: Sequence[Flag]
) -> tuple[list[Line], list[Flag]]:
    """The lines as they are to be shown, and flags whose highlights fit them. Save neither."""
    return replace_in_rooms(space, [line.room_id or room_id for line in lines], lines, flags)


def replace_in_rooms(
    space: Space, room_ids: Sequence[int | None], lines: Sequence[Line], flags: Sequence[Flag]
) -> tuple[list[Line], list[Flag]]:
    """As `replace_again`, with a room for each line."""
    targets = {flag.fingerprint: flag.details.get("target") for flag in flags}
    highlights = {flag.fingerprint: flag.highlights for flag in flags}
    texts = display.replace_again(
        space,
        [
            Passage(x.text, room_id, x.time, x.speaker, targets.get(x.fingerprint))
            for x, room_id in zip(lines, room_ids, strict=True)
        ],
        [highlights.get(line.fingerprint, ()) for line in lines],
    )
    changed = {
        x.fingerprint: (x, text) for x, text in zip(lines, texts, strict=True) if text.changes
    }
    return (
        [_line(*changed[x.fingerprint]) if x.fingerprint in changed else x for x in lines],
        [_flag(x, *changed[x.fingerprint]) if x.fingerprint in changed else x for x in flags],
    )


def _line(line: Line, shown: Redacted) -> Line:
    return replace(line, text=shown.text, quoted=tuple(shown.span(*each) for each in line.quoted))


def _flag(flag: Flag, line: Line, shown: Redacted) -> Flag:
    """A highlight keeps its id, since a decision names those that were wrong by it."""
    ids = {}
    for each in flag.highlights:
        start, end = shown.span(each.start, each.end)
        ids[replace(each, start=start, end=end)] = flag.highlight_id(each)
    renamed = {
        line.text[find.start : find.end]: new
        for find, new in shown.changes
        if PATTERN.fullmatch(new)
    }
    reason = PATTERN.sub(lambda name: renamed.get(name[0], name[0]), flag.details.get("reason", ""))
    details = flag.details | {"reason": reason, "highlights": [*map(asdict, ids)]}
    return cast(
        "Flag", With(flag, details=details, highlights=[*ids], highlight_id=ids.__getitem__)
    )
