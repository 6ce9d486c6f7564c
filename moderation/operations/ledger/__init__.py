"""What a restore must not undo: erasures, legal holds, and access that was taken away.

Each change is a row, written in the change's own transaction, and is copied to a file apart from
the data. After a restore, the entries that are in the file and not in the database are exactly
those made since the backup.
"""
