"""Cuts a folded text into chunks: what may be a word, and what must never be read as one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# The kinds of chunk that are words. Chinese and Japanese have no spaces, so each character is one.
WORDS = ("word", "odd", "character")
UNSPACED = r"\u3040-\u30ff\u3400-\u9fff"

_LETTER = rf"(?:[^\W{UNSPACED}]|[$@*\#€£])"
# Every repeat is bounded, so that no text takes more than linear time.
_CHUNK = re.compile(
    rf"""
    (?P<word>[a-z]{{1,40}}(?=[ \n]|$))
  | (?P<character>[{UNSPACED}])
  | (?P<url>(?:https?://|www\.)[^\s{UNSPACED}]{{1,2000}}
      | (?:[a-z0-9-]{{2,63}}\.){{1,4}}(?:com|org|net|io|tv|fr|example|[a-z]{{2,6}}(?=/\w))\b
        (?:/[^\s{UNSPACED}]{{0,2000}})?)
  | (?P<email>\[email\]|[\w.+-]{{1,64}}@[\w-]{{2,63}}(?:\.[\w-]{{2,63}}){{1,4}})
  | (?P<ip>\[ip\]|(?<![\d.])\d{{1,3}}(?:\.\d{{1,3}}){{3}}(?!\.?\d)
      | (?:[0-9a-f]{{1,4}}:){{4,7}}[0-9a-f]{{1,4}})
  | (?P<phone>\[phone\]|(?!\d{{4}}-\d\d-\d\d|\d\d\.\d\d\.\d{{4}})
      (?<![a-z\d_.])\+?\(?\d(?:[ .()-]{{0,2}}\d){{8,14}}(?![a-z\d_]))
  | (?P<user><@!?\d{{1,20}}>|@?[a-z]{{2,20}}-[a-z]{{2,20}}-\d{{1,6}}\b
      | ^[a-z]{{1,20}}(?:_[a-z\d]{{1,20}}){{1,3}}(?=[:,]\s)
      | @(?![s5$]{{2}}(?:h[o0]le|\b))\w(?:[\w.-]{{0,38}}\w)?)
  | (?P<smile>(?:[:;=]'?-?[)\]dp]{{1,9}}|[(\[][:;]|\^_{{0,3}}\^)(?![a-z\d]))
  | (?P<odd>(?<=\w)'s\b
      | (?:[!|](?=[a-z]))?{_LETTER}(?:(?:{_LETTER}|[%+'~^.!|/-]){{0,78}}{_LETTER})?)
  | (?P<emoji><3{{1,20}}|[\u2600-\u27bf\U0001f300-\U0001faff])
  | (?P<mark>[\n.!?,;:()"]|(?<=\s)[-–—](?=\s)|(?<!\w)'|'(?!\w))
    """,
    re.VERBOSE,
)


class Chunk(NamedTuple):
    """`kind` names a group of the expression above; an odd word has digits or symbols in it."""

    kind: str
    text: str
    start: int
    end: int


def chunks(folded: str) -> Iterator[Chunk]:
    for match in _CHUNK.finditer(folded):
        yield Chunk(match.lastgroup or "", match[0], match.start(), match.end())
