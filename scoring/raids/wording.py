"""What a line's words look like, read cheaply enough for every message."""

import re
import tomllib
import unicodedata
import zlib
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

# Raiders vary their lines, so the start, the end and a sample of the words each stand for one.
_END_WORDS = 4
_SAMPLED = 3
_FEWEST_TO_SAMPLE = 6
# In a longer line, one friendly word may be there by chance.
_SHORT = 15
_LONGEST_READ = 500

_HAN = "\u3040-\u30ff\u4e00-\u9fff"
_TOKEN = re.compile(rf"[{_HAN}]|[^\W_{_HAN}]+")
_UNSEEN = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\u2060-\u2064\ufe0f\U000e0000-\U000e007f]")
_DOUBLED = re.compile(r"(.)\1+")
_MENTION = re.compile(r"(?<!\w)@[\w-]*")
_EVERYONE = ("@everyone", "@here", "@all", "@channel", "@room")
_DOMAINS = (
    "com|net|org|gg|io|ly|me|tv|co|ru|cn|xyz|top|shop|store|site|online|app|link|gift|example"
)
_LINK = re.compile(
    rf"(?:https?://|\bwww\.)(?:www\.)?([^\s/?#]+)\S*"
    rf"|(?<![\w.-])([\w.-]+(?:\.| \. ?| ?[(\[](?:dot|\.)[)\]] ?| dot )(?:{_DOMAINS}))\b\S*"
)
_MAY_LINK = re.compile(r"\.[\w)\]]| \. |\bdot\b|://")
_PAGE = re.compile(r"\w/\w")
_CONTACTS = ("[email]", "[phone]", "[ip]")
# Twitch and Discord name a channel's own emotes like otterWave and :otter_wave:.
_EMOTE = re.compile(r"(?<!\S)(?:[a-z]{3,}\d*[A-Z][A-Za-z]+|<?a?:\w+:\d*>?)(?!\S)")
_WARMTH = re.compile("<3|[♥❤🎉🥳👏🙌👋💕💖💗💙💚💛💜🧡🤍🥰😍🤗]")
# Boxes, blocks and Braille, with which pictures are drawn, and accents that are heaped up.
_BRICK = re.compile("[\u2500-\u25ff\u2800-\u28ff\ufdfd]|(?<=[\u0300-\u036f]{2})[\u0300-\u036f]")
_WALL = 30
_CONSONANT = "[b-df-hj-np-tv-xz]"
_MASH = re.compile(
    rf"{_CONSONANT}{{5}}|(?={_CONSONANT}{{0,2}}[jqv]){_CONSONANT}{{3}}|[a-z]\d+[a-z]+\d|\d[a-z]+\d"
)


class Wording(NamedTuple):
    # Lines that share one of these are near-identical.
    signatures: tuple[str, ...]
    # Too few words to tell a copy from a coincidence.
    brief: bool
    # The site that it sells something on.
    shop: str
    advert: bool
    # Without this, an advert is only a link or a contact, as news would be.
    selling: bool
    friendly: bool
    # It is more than a greeting, with which any raider may begin.
    cheering: bool
    only_emotes: bool
    welcoming: bool
    objecting: bool
    # Mashed keys, or a wall of signs.
    gibberish: bool
    mentions: int
    calls_everyone: bool


def read(text: str) -> Wording:
    """Each name in the text must begin with an @."""
    text = text[:_LONGEST_READ]
    plain = _fold(text)
    mentions = _MENTION.findall(plain) if "@" in plain else []
    rest = _MENTION.sub(" ", plain) if mentions else plain
    links = list(_LINK.finditer(rest)) if _MAY_LINK.search(rest) else []
    tokens = [_word(each) for each in _TOKEN.findall(_LINK.sub(" ", rest) if links else rest)]
    words = [each for each in tokens if each]
    distinct, listed = set(words), _listed(words)
    # Laughter ends many a hostile line, so it counts only where there is little else.
    laughs = listed.count("emotes") if 3 * listed.count("emotes") >= len(distinct) else 0
    # One letter, such as F, is an emote too.
    is_letter = len(distinct) == 1 and len(words[0]) == 1 and words[0].isascii()
    emotes = len(set(_EMOTE.findall(text))) + laughs + is_letter
    cheers = listed.count("cheers") + emotes + len(_WARMTH.findall(text))
    friendly = cheers + listed.count("greetings") >= (1 if len(words) <= _SHORT else 2)
    selling, reachable = (
        listed.count("selling"),
        bool(links) or any(each in rest for each in _CONTACTS),
    )
    brief = len(distinct) < _END_WORDS
    signatures = _signatures(words, distinct)
    if links and brief:
        signatures += (links[0][0].partition("?")[0],)
    # One page ties rewordings together. A whole site does not: people ask whether it is down.
    elif links and _PAGE.search(links[0][0]):
        signatures += (links[0][0],)
    return Wording(
        signatures=signatures,
        brief=brief,
        shop=links[0][1] or links[0][2] if links and selling else "",
        advert=selling + reachable >= 2 or (reachable and not friendly),
        selling=bool(selling),
        friendly=friendly,
        cheering=friendly and bool(cheers),
        only_emotes=emotes >= len(distinct) > 0,
        welcoming=bool(listed.count("welcoming")),
        objecting=bool(listed.count("objecting")),
        gibberish=2 * tokens.count(None) > len(tokens) or _is_wall(text),
        mentions=len(set(mentions)),
        calls_everyone=any(each in _EVERYONE for each in mentions),
    )


def _signatures(words: list[str], distinct: set[str]) -> tuple[str, ...]:
    if len(distinct) < _END_WORDS:
        # One word, or a few over and over, is how emotes are spammed.
        return (" ".join(sorted(distinct)),) if 1 < len(distinct) > len(words) / 2 else ()
    if len(words[0]) == len(words[-1]) == 1:  # In Chinese, a word is about two characters.
        words = ["".join(pair) for pair in pairwise(words)]
        distinct = set(words)
    runs = [words[:_END_WORDS], words[-_END_WORDS:]]
    if len(distinct) >= _FEWEST_TO_SAMPLE:
        runs.append(sorted(distinct, key=_lot)[:_SAMPLED])
    return tuple(dict.fromkeys(map(" ".join, runs)))


def _is_wall(text: str) -> bool:
    return not text.isascii() and len(_BRICK.findall(text)) >= _WALL


def _fold(text: str) -> str:
    return (
        text if text.isascii() else _UNSEEN.sub("", unicodedata.normalize("NFKD", text))
    ).lower()


@lru_cache(50_000)
def _word(token: str) -> str | None:
    """Empty for a number, and None for mashed keys."""
    word = _DOUBLED.sub(r"\1", token)
    if _MASH.search(word):
        return None
    return word if word.isalpha() else ""


def _lot(word: str) -> tuple[bool, int]:
    """The same words are drawn from any line, and the short, common ones last."""
    return len(word) < 4, zlib.crc32(word.encode())


def _listed(words: list[str]) -> list[str]:
    """The name of a list for each of its entries that these words hold."""
    entries = _entries()
    if not (begun := entries.keys() & words):
        return []
    said = f" {' '.join(words)} "
    return [name for first in begun for name, entry in entries[first] if entry in said]


@cache
def _entries() -> dict[str, set[tuple[str, str]]]:
    """By first word: the name of a list, and its entry between spaces."""
    path = Path(__file__).parents[1] / "data" / "raids.toml"
    found: dict[str, set[tuple[str, str]]] = {}
    for name, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
        for entry in entries.split():
            words = [word for each in _TOKEN.findall(_fold(entry)) if (word := _word(each))]
            found.setdefault(words[0], set()).add((name, f" {' '.join(words)} "))
    return found
