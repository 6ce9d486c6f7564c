"""What an admin is asked for, to connect a Discord server."""

from moderation.connectors.protocol import Description, Field

# Discord's ids, which it calls snowflakes.
ID = r"[0-9]{17,20}"

DESCRIPTION = Description(
    name="discord",
    label="Discord",
    library="discord",
    implementation="moderation.connectors.discord.platform.Discord",
    fields=(
        Field(
            "token",
            "Bot token",
            "From the application's Bot page. It is not the client secret.",
            kind="secret",
        ),
        Field("server", "Server ID", "A number of 17 to 20 digits.", pattern=ID),
    ),
    steps=(
        "At discord.com/developers/applications, make a new application for Upstander alone. "
        "Members will see its name.",
        "On its Bot page, switch on Server Members Intent and Message Content Intent. "
        "Then choose Reset Token, and copy the token.",
        "On its OAuth2 page, tick the scopes bot and applications.commands, and the permissions "
        "View Channels, Read Message History, Manage Messages, Manage Threads, Manage Channels, "
        "Moderate Members and Ban Members. Open the link that it makes, and choose your server.",
        "In Discord, under Server Settings, Roles, drag the bot's role above your members' roles.",
        "Switch on Developer Mode in your own Discord settings, under Advanced. "
        "Right-click the server's icon, and choose Copy Server ID.",
    ),
)
