"""A stand-in for Discord's REST API and gateway on loopback, written from Discord's docs."""
