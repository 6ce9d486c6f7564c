"""Looking after an installation: keys, backups and health."""
