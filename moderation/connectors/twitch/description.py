from moderation.connectors.protocol import Description, Field

DESCRIPTION = Description(
    name="twitch",
    label="Twitch",
    library="twitchAPI",
    implementation="moderation.connectors.twitch.connector.Twitch",
    fields=(
        Field(
            "account",
            "The bot's username",
            help="As in the address of its Twitch page. No other account's approval is accepted.",
            pattern=r"@?[A-Za-z0-9_]{1,25}",
        ),
        Field("client_id", "Client ID", pattern=r"[A-Za-z0-9]{10,64}"),
        Field(
            "client_secret",
            "Client secret",
            help="Leave it empty only if the application's client type is Public.",
            kind="secret",
            required=False,
            pattern=r"[A-Za-z0-9]{10,64}",
        ),
    ),
    steps=(
        "Make a Twitch account for the bot. In its Security and Privacy settings, verify a phone "
        "number and turn on two-factor authentication. Without a phone number it cannot whisper.",
        "Have each streamer type /mod and the bot's username in their chat.",
        "Signed in as the bot, open https://dev.twitch.tv/console/apps and choose Register Your "
        "Application. Give it any name, the OAuth redirect URL http://localhost, the category "
        "Chat Bot, and the client type Confidential.",
        "Choose Manage, then New Secret. Copy the Client ID and the secret into this form, "
        "and save it.",
        "The connection's page will show a link to Twitch. Open it while you are signed in as the "
        "bot, and approve. Upstander then gets its token, and renews it by itself.",
        "Choose the channels to watch. The check then shows a link for each streamer to approve, "
        "so that the bot can see their moderators' timeouts and bans, and leave those alone.",
    ),
)
