"""Outgoing notifications: webhooks to the platform, alerts to staff, and mail."""
