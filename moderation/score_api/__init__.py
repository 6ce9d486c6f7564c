"""Scoring on request, in our own protocol and in those of Perspective and OpenAI."""
