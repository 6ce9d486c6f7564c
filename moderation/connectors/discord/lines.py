"""Turns Discord's messages into lines."""

import re

import discord

from moderation.connectors.discord.client import Chat
from moderation.connectors.protocol import Line
from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.records import Record, Wording
from moderation.transcripts.formats.source import relayed

# Pins, joins and AutoMod's alerts have an author too, who did not write them.
_SPEECH = {
    discord.MessageType.default,
    discord.MessageType.reply,
    discord.MessageType.chat_input_command,
    discord.MessageType.context_menu_command,
}
_PERSON = re.compile(r"<@!?([0-9]{1,20})>")
# What may stand next to an @name. Anything else could be read as a part of it.
_BEFORE_A_NAME = re.compile(r"[\s(\"]?")
_AFTER_A_NAME = re.compile(r"[\s,:!?)'’\"]|\.*(?:\s|$)")
_ROLE = re.compile(r"<@&[0-9]{1,20}>")
_CHANNEL = re.compile(r"<#([0-9]{1,20})>")
_EMOJI = re.compile(r"<a?(:\w{1,32}:)[0-9]{1,20}>")


class Lines:
    """Remembers what was said lately, to tell a true quotation from one that is made up."""

    def __init__(self) -> None:
        self._quotes = quoted_words.QuoteChecker()

    def of(self, message: discord.Message, channel: Chat) -> Line | None:
        """None if it is not someone's speech. Its text is empty if it has only a picture."""
        if message.type not in _SPEECH:
            return None
        speaker = _speaker(message)
        text, quoted = _wording(message, channel.guild)
        record = self._quotes.checked(Record(text=text, speaker=speaker, quoted=quoted))
        return Line(
            id=str(message.id),
            room=str(channel.id),
            room_name=room_name(channel),
            speaker=speaker,
            speaker_name=message.author.display_name,
            time=message.created_at,
            text=text,
            to=_addressee(message, speaker),
            quoted=record.quoted,
            edited_at=message.edited_at,
        )


def arrival(member: discord.Member, channel: Chat) -> Line:
    time = member.joined_at or discord.utils.utcnow()
    return Line(
        id=f"joined:{channel.id}:{member.id}:{time.timestamp():.0f}",
        room=str(channel.id),
        room_name=room_name(channel),
        speaker=str(member.id),
        speaker_name=member.display_name,
        time=time,
        kind="joined",
    )


def room_name(channel: discord.abc.GuildChannel | discord.Thread) -> str:
    if isinstance(channel, discord.Thread):
        return f"#{channel.parent.name} / {channel.name}" if channel.parent else channel.name
    return f"#{channel.name}"


def _speaker(message: discord.Message) -> str:
    """A webhook posts for many people. A bot's answer to a command comes by one, but is its own."""
    if message.webhook_id and not message.interaction_metadata:
        return relayed(str(message.webhook_id), message.author.name)
    return str(message.author.id)


def _addressee(message: discord.Message, speaker: str) -> str | None:
    parent = message.reference.resolved if message.reference else None
    is_reply = message.type is discord.MessageType.reply
    if is_reply and isinstance(parent, discord.Message) and _speaker(parent) != speaker:
        return _speaker(parent)
    mentioned = {str(each.id) for each in message.mentions} - {speaker}
    return mentioned.pop() if len(mentioned) == 1 else None


def _wording(message: discord.Message, server: discord.Guild) -> Wording:
    typed = [message.content]
    if poll := message.poll:
        typed += [poll.question, *(answer.text for answer in poll.answers)]
    own = _readable("\n".join(filter(None, typed)), server)
    forwarded = _readable("\n".join(each.content for each in message.message_snapshots), server)
    return quoted_words.with_forward(quoted_words.markdown(own), forwarded)


def _readable(text: str, server: discord.Guild) -> str:
    """A person is mentioned by id. Their name could be an insult that the speaker never typed."""

    def named(match: re.Match[str]) -> str:
        channel = server.get_channel(int(match[1]))
        return room_name(channel) if channel else "[channel]"

    text = _CHANNEL.sub(named, _ROLE.sub("[role]", _EMOJI.sub(r"\1", text)))
    return _PERSON.sub(_mention, text)


def _mention(match: re.Match[str]) -> str:
    text, (start, end) = match.string, match.span()
    before = "" if _BEFORE_A_NAME.fullmatch(text[start - 1 : start] if start else "") else " "
    after = "" if _AFTER_A_NAME.match(text, end) else " "
    return f"{before}@{match[1]}{after}"
