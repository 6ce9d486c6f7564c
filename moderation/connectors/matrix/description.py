from moderation.connectors.protocol import Description, Field

DESCRIPTION = Description(
    name="matrix",
    label="Matrix",
    library="nio",
    implementation="moderation.connectors.matrix.platform.Matrix",
    fields=(
        Field(
            "homeserver",
            "Homeserver",
            "The address that the bot signs in at, such as https://matrix.example.org.",
            kind="url",
            pattern=r"https?://[^\s/?#@]{1,255}(/[^\s?#]{0,200})?",
        ),
        Field("access_token", "Access token", kind="secret", pattern=r"[!-~]{1,4000}"),
        Field(
            "refresh_token",
            "Refresh token",
            "Only if the homeserver gave you one. Upstander then keeps both tokens fresh.",
            kind="secret",
            required=False,
            pattern=r"[!-~]{1,4000}",
        ),
    ),
    steps=(
        "Register a Matrix account for the bot, and use it for nothing else. "
        "Give it a name that members will trust, such as “Harbour moderation”.",
        "Sign in to Element as the bot, in a private window. Copy its access token from Settings, "
        "Help & About, and close the window without signing out. If the token stops working "
        "within minutes, as some homeservers' do, the Matrix page of the docs gives another way.",
        "Invite the bot to each room that it is to watch. It cannot read an encrypted room.",
        "In each room's settings, under Roles & Permissions, make the bot an Admin. "
        "Or make it a Moderator, and let moderators change permissions, which muting needs.",
        "Enter the homeserver and the token here, and then choose the rooms. "
        "The bot accepts the invitations to those that you choose.",
        "If you run the homeserver, exempt the bot from its rate limits. "
        "Otherwise Synapse lets it remove about one message every five seconds.",
    ),
)
