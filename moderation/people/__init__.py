"""A speaker as staff see them: their record, notes, watches, protection and other accounts."""
