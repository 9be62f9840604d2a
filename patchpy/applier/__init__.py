"""The engine: `plan` chooses files, `edit` makes their new bytes, `place` finds a hunk's lines."""
