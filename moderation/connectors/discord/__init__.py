"""Discord, through discord.py. One connection is one bot in one server."""
