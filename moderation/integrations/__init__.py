"""Telling the outside: webhooks to the platform, alerts to staff, and mail."""
