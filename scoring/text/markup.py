"""Finds what a chat client would not show: HTML, BBCode, Markdown and games' colour codes."""

import html
import re
from typing import NamedTuple

_TAGS = "a|b|i|u|s|p|br|em|del|div|font|span|strong|color|size|spoiler"
# Minecraft's, which its servers write as tags.
_COLOURS = r"(?:dark_|light_)?(?:red|green|blue|aqua|purple|gray)|gold|yellow|white|black"
_MAY_HAVE_MARKUP = re.compile(r"[&<\[§^]\S|[`|*~_\x03]")
# Every repeat is bounded, so that no text takes more than linear time.
_MARKUP = re.compile(
    rf"""
    (?P<tag></?(?:{_TAGS})(?:[ =][^<>=]{{0,20}}=?[^<>]{{0,80}}["'\d])?[ ]?/?>
        | \[/?(?:{_TAGS})(?:=[\#\w]{{1,20}})?\])
  | (?P<entity>&(?:\#\d{{1,7}}|\#x[0-9a-f]{{1,6}}|[a-z]{{2,8}});)
  | (?P<colour>[§&][0-9a-fk-or](?=\S))
  | [§&](?:\#[0-9a-f]{{6}}|x(?:[§&][0-9a-f]){{6}}) | </?(?:{_COLOURS}|\#[0-9a-f]{{6}})>
  | \x03\d\d?(?:,\d\d?)?  # IRC
  | \^\d(?=[^\W\d_])  # Quake, and the games that follow it
  | \[(?P<link>[^\[\]\n]{{1,200}})\]\(<?https?://[^\s()]{{1,2000}}\)
  | (?P<sign>\*\*|__|~~)(?P<stressed>[^\W_]{{1,40}})(?P=sign)
  | (?P<apostrophe>(?<=\w)`(?=(?:s|t|d|m|ll|re|ve)(?![\w`]))|(?<=\b[cdjlmnst])`(?=\w+\b(?!`)))
  | \|\| | `
    """,
    re.VERBOSE | re.IGNORECASE,
)
# "&" colours text only in a line that begins a word with it: "R&D" and "rock&roll" are no codes.
_COLOURED = re.compile(r"(?<!\w)&[0-9a-fk-or](?![a-z]{1,7};)\S", re.IGNORECASE)


class Edit(NamedTuple):
    """A span of a text, and what is read in its place."""

    start: int
    end: int
    text: str = ""


def markup(text: str) -> list[Edit]:
    """The edits that leave the text as its readers saw it, in order."""
    if not _MAY_HAVE_MARKUP.search(text):
        return []
    edits, is_coloured = [], bool(_COLOURED.search(text))
    for found in _MARKUP.finditer(text):
        start, end = found.span()
        match found.lastgroup:
            case "tag" if found[0].lower().startswith(("<br", "</p", "</div")):
                edits.append(Edit(start, end, "\n"))
            case "entity":
                edits.append(Edit(start, end, html.unescape(found[0])))
            case "apostrophe":
                edits.append(Edit(start, end, "'"))
            case "colour" if found[0][0] == "&" and not is_coloured:
                continue
            case "link" | "stressed" as shown:
                edits += [Edit(start, found.start(shown)), Edit(found.end(shown), end)]
            case _:
                edits.append(Edit(start, end))
    return edits
