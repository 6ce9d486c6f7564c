"""Made-up chat, exports and communities."""
