"""LINE's chat history, as the phone app exports it: a line for each day, and its messages below."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import Block, blocks
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each
from moderation.transcripts.formats.times import PERIOD

_DATE = r"\d{1,4}[-./] ?\d\d?[-./] ?\d{1,4}(?: BE|\.)?"
# The weekday stands before the date, or after it.
_WEEKDAY = r"[^\s\d]{1,12}"
_DAY = rf"(?P<day>{_WEEKDAY}\s{_DATE}|{_DATE}\s?{_WEEKDAY})\s*$"
_TIME = rf"(?P<time>(?:(?:{PERIOD})\s?)?\d\d?[:.]\d\d(?:\s?[AaPp][Mm])?)"
_OPENING = re.compile(rf"{_DAY}|{_TIME}\t(?:(?P<name>[^\t]*)\t)?(?P<text>.*)")
_TITLE = re.compile(
    r"\[LINE\]\s?(?:Chat history (?:with|in) )?(.*?)(?:と?のトーク履歴|的聊天[记記][录錄])?\s*$"
)
_NO_TEXT = re.compile(
    r"\[(?:Sticker|Photo|Video|File|Voice message|Contact|Albums?|Location|Gift"
    r"|スタンプ|写真|動画|ファイル|ボイスメッセージ|連絡先|アルバム|貼圖|照片|影片|檔案|語音訊息"
    r"|贴图|视频|文件|สติกเกอร์|รูป|ภาพ|วิดีโอ)\]"
    r"|☎ ?(?:(?:Call time|通話時間) ?[\d:]+|Missed call|Canceled call|No answer|不在着信)\.?"
)


def _read(source: Source) -> Iterator[Item]:
    def entries() -> Iterator[tuple[int, Block]]:
        return blocks(source, _OPENING, crlf_ends=True)

    clock = Clock(source, lambda: (block[0]["day"] or "" for _, block in entries()))
    title = _TITLE.match(source.head_lines[0]) if source.head_lines else None
    room = source.options.room or (title and title[1]) or source.room
    day = ""

    def convert(line: int, block: Block) -> Record | None:
        nonlocal day
        opening, below = block
        if opening["day"]:
            day = opening["day"]
            if any(map(str.strip, below)):
                raise UnknownRow
            return None
        text = "\n".join(map(str.rstrip, [opening["text"], *below])).strip()
        # A message of several lines is quoted as a CSV cell is.
        if "\n" in text and text[0] == text[-1] == '"':
            text = text[1:-1].replace('""', '"').strip()
        # A notice has no name.
        if not (name := (opening["name"] or "").strip()) or not text or _NO_TEXT.fullmatch(text):
            return None
        time = clock.read(f"{day} {opening['time']}")
        return Record(text, name, name, room, time, time_assumed=clock.assumed, line=line)

    return each(entries(), convert)


def _recognizes(source: Source) -> bool:
    found = [match for line in source.head_lines[:6] if (match := _OPENING.match(line))]
    is_history = len(found) > 1 and found[0]["day"] and not found[1]["day"]
    return bool(is_history or re.match(r"\[LINE\] ?\S", source.head_lines[0]))


LINE = Format("line", "LINE chat history", _recognizes, _read)
