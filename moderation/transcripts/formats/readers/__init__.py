"""Every reader, and the choice among them."""

from moderation.transcripts.formats.readers import (
    chatterino,
    delimited,
    discord,
    discord_text,
    excel,
    google_chat,
    irc,
    json_messages,
    line,
    matrix,
    messenger,
    minecraft,
    plain,
    signal,
    slack,
    source_engine,
    srt,
    teams,
    telegram,
    twitch,
    twitch_irc,
    webvtt,
    whatsapp,
    whisper,
    youtube,
    zoom,
    zoom_captions,
)
from moderation.transcripts.formats.records import FormatError
from moderation.transcripts.formats.source import Format, Source

# The first to recognize a file reads it, so the particular come before the general.
_READERS = (
    excel.EXCEL,
    webvtt.WEBVTT,
    slack.SLACK,
    discord.DISCORD_JSON,
    twitch.TWITCH,
    matrix.MATRIX,
    telegram.TELEGRAM,
    messenger.MESSENGER,
    google_chat.GOOGLE_CHAT,
    teams.TEAMS,
    youtube.YOUTUBE,
    whisper.WHISPER,
    json_messages.JSON_LINES,
    json_messages.JSON,
    discord_text.DISCORD_TEXT,
    line.LINE,
    signal.SIGNAL,
    twitch_irc.TWITCH_IRC,
    source_engine.SOURCE_ENGINE,
    zoom_captions.ZOOM_CAPTIONS,
    discord.DISCORD_CSV,
    delimited.TSV,
    delimited.CSV,
    srt.SRT,
    minecraft.MINECRAFT,
    zoom.ZOOM,
    chatterino.CHATTERINO,
    irc.IRC,
    whatsapp.WHATSAPP,
    plain.PLAIN,
)
_BY_NAME = {reader.name: reader for reader in _READERS}
FORMATS = {name: _BY_NAME[name].title for name in sorted(_BY_NAME)}


def choose(source: Source) -> Format:
    if source.entry.error:
        raise source.entry.error
    if source.options.format:
        return _BY_NAME[source.options.format]
    if not source.entry.workbook and not source.head_lines:
        raise FormatError("The file is empty.")
    for reader in _READERS:
        if reader.recognizes(source):
            return reader
    if "\0" in source.head:
        raise FormatError("This is a binary file, not a transcript.")
    if plain.is_form(source):
        raise FormatError(
            "The lines are fields, such as From and Sent, in a layout that was not recognized. "
            "Export the chat as JSON or CSV instead."
        )
    if source.head.lstrip()[:15].lower().startswith(("<!doctype html", "<html")):
        raise FormatError("This is a web page. Export the chat as JSON, CSV or text instead.")
    if delimited.looks_like_table(source):
        return delimited.CSV
    # An endless line is the likelier cause, and reading names it.
    next(source.raw_lines(), None)
    raise FormatError("The format was not recognized. If it is one we read, name it with --format.")
