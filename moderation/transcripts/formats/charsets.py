"""Works out how a file's bytes spell its text."""

import codecs
import re
from typing import IO, NamedTuple

from charset_normalizer import from_bytes

from moderation.transcripts.formats.records import FormatError

_CHUNK = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Control codes that text has no use for. IRC's formatting codes and escape are not among them.
_BINARY = re.compile(rb"[\x00\x05\x06\x0e\x10\x12-\x15\x17-\x19\x1c]")
# Statistical detectors confuse the Latin code pages on a few lines of chat. Asking which page
# spells one language's letters does not. The first wins a tie.
_ALPHABETS = (
    ("cp1252", ("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü¿¡", "áàâãçéêíóôõú", "àèéìòù", "åäæöøé")),
    ("cp1250", ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")),
    ("cp1254", ("çğıİöşü",)),
    ("cp1252", ("àáâãäåæçèéêëíîïñóôõöøùúûüßœ",)),
    ("mac_roman", ("àâçéèêîôùû", "äöüßé", "áéíñóú¿¡")),
    ("cp850", ("àâçéèêîôùû", "äöüßé", "áéíñóú¿¡")),
)
_PUNCTUATION = "‘’“”„–—…€£°«»•\xa0"
_ALPHABETIC = ["cp1251", "cp1253", "cp1255", "cp1256"]
_DOUBLE_BYTE = ["cp932", "gb18030", "cp949", "cp950"]


class Encoding(NamedTuple):
    name: str
    errors: str = "replace"
    # What to tell the user, where this is a guess.
    note: str = ""


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Old IRC logs keep each client's own bytes, so UTF-8 and Windows text share one file.
codecs.register_error("upstander.cp1252", _as_cp1252)


def detect(stream: IO[bytes], given: str | None) -> Encoding:
    head = stream.read(_CHUNK)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    if head.startswith(codecs.BOM_UTF8):
        return Encoding("utf-8", "upstander.cp1252")
    if given:
        return Encoding(given)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 16, 8 * min(even, odd), 3):
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if len(_BINARY.findall(head)) > max(len(head) / 25, 8):
        raise FormatError("This is a binary file, not a transcript.")
    return _guess(_beyond_ascii(head, stream))


def _beyond_ascii(chunk: bytes, stream: IO[bytes]) -> bytes:
    """The first lines that are not plain ASCII, however far into the file they are."""
    sample = bytearray()
    while chunk and len(sample) < _CHUNK:
        if not chunk.isascii():
            lines = (chunk + stream.readline(_CHUNK)).splitlines(keepends=True)
            sample += b"".join(line for line in lines if not line.isascii())
        chunk = stream.read(_CHUNK)
    return bytes(sample)


def _guess(sample: bytes) -> Encoding:
    text = sample.decode("utf-8", "surrogateescape")
    bad = len(re.findall("[\udc80-\udcff]", text))
    if not bad:
        return Encoding("utf-8", "upstander.cp1252")
    if len(re.findall("[^\x00-\x7f\udc80-\udcff]", text)) >= bad:
        note = "Bytes that are not UTF-8 are read as cp1252. --encoding changes that."
        return Encoding("utf-8", "upstander.cp1252", note)
    name = _code_page(sample)
    return Encoding(
        name, note=f"Text that is not UTF-8 is read as {name}. --encoding changes that."
    )


def _other_script(words: bytes, high: bytes) -> str:
    # An alphabet keeps to the top quarter of its page. Double-byte text does not.
    alphabetic = sum(byte >= 0xC0 for byte in high) > 0.9 * len(high)
    pages = _ALPHABETIC if alphabetic else _ALPHABETIC + _DOUBLE_BYTE
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else pages[0]


def _code_page(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    if sum(len(run) for run in runs if len(set(run)) > 2) > len(high) / 2:
        return _other_script(b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)), high)

    def fit(candidate: tuple[str, tuple[str, ...]]) -> int:
        text = high.decode(candidate[0], "replace")
        # Punctuation does not stand inside a word, an apostrophe apart.
        misplaced = len(re.findall(r"[a-z][“”„•][a-z]", sample.decode(candidate[0], "replace")))
        known = ({*letters, *letters.upper(), *_PUNCTUATION} for letters in candidate[1])
        return max(sum(char in letters for char in text) for letters in known) - misplaced

    best_page = max(_ALPHABETS, key=fit)
    # The usual page keeps the benefit of the doubt.
    return best_page[0] if fit(best_page) > 1.2 * fit(_ALPHABETS[3]) else "cp1252"
