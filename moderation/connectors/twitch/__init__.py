"""Twitch: chat is read through EventSub, and moderated through the Helix API."""
