"""The command by which a member reports a message, under Apps in the message's menu."""

from dataclasses import replace

import discord
from discord import app_commands

from moderation.connectors import notices
from moderation.connectors.discord.client import Chat, Client, digest
from moderation.connectors.discord.errors import Code, ignoring
from moderation.connectors.discord.lines import Lines
from moderation.connectors.discord.posting import plain
from moderation.connectors.protocol import Failed, Feed, Line, Report

COMMAND = "Report to moderators"
_FORM_SECONDS = 3600.0


class Reports(app_commands.CommandTree[Client]):
    def __init__(self, client: Client, lines: Lines) -> None:
        super().__init__(client)
        self._lines = lines
        self._server = discord.Object(client.server_id)

    async def are_allowed(self) -> bool:
        with ignoring(Code.NO_ACCESS):
            await self.fetch_commands(guild=self._server)
            return True
        return False

    async def offer(self, feed: Feed) -> None:
        async def report(interaction: discord.Interaction, message: discord.Message) -> None:
            await self._ask(interaction, message, feed)

        command = app_commands.ContextMenu(name=COMMAND, callback=report)
        self.add_command(command, guild=self._server)
        # A dry run adds no command, but a member who finds one there must still be heard.
        if not self.client.setup.dry_run:
            with ignoring(Code.NO_ACCESS):  # The check tells of it, and chat is still read.
                await self.sync(guild=self._server)

    async def interaction_check(self, interaction: discord.Interaction[Client], /) -> bool:
        """The same bot may serve another server, through another connection."""
        return interaction.guild_id == self._server.id

    async def _ask(
        self, interaction: discord.Interaction, message: discord.Message, feed: Feed
    ) -> None:
        channel = interaction.channel
        line = self._lines.of(message, channel) if isinstance(channel, Chat) else None
        if line and message.author not in (interaction.user, self.client.user):
            # A picture is not read, but moderators can still have it removed.
            line = replace(line, text=line.text or "[attachment]")
            await interaction.response.send_modal(_Form(feed, line))
        else:
            refusal = "You can report only a message that another member wrote."
            await interaction.response.send_message(refusal, ephemeral=True)


class _Form(discord.ui.Modal):
    def __init__(self, feed: Feed, line: Line) -> None:
        super().__init__(title=COMMAND, timeout=_FORM_SECONDS)
        self._feed, self._line = feed, line
        self._comment: discord.ui.TextInput[_Form] = discord.ui.TextInput(
            style=discord.TextStyle.paragraph, required=False
        )
        note = "The person who wrote the message is not told who reported it."
        self.add_item(
            discord.ui.Label(text="What happened?", description=note, component=self._comment)
        )

    async def on_submit(self, interaction: discord.Interaction, /) -> None:
        # Discord waits three seconds for the first answer.
        await interaction.response.defer(ephemeral=True, thinking=True)
        answer = await self._file(interaction)
        await interaction.followup.send(plain(answer), ephemeral=True, suppress_embeds=True)

    async def _file(self, interaction: discord.Interaction) -> str:
        comment = self._comment.value.strip()
        report = Report(
            id=f"{self._line.id}:{digest(comment)}",
            reporter=str(interaction.user.id),
            speaker=self._line.speaker,
            text=comment or "[Reported in Discord, with no comment]",
            line=self._line,
            language=interaction.locale.value.partition("-")[0],
        )
        try:
            link = await self._feed.reported(report)
        except Failed as error:
            return str(error)
        return notices.report_received(link, report.language)
