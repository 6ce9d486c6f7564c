"""IRC, and Twitch's chat over IRC."""
