"""Connectors: programs that listen to a live chat and send it to the API, from any machine."""
