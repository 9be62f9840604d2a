"""The way to disk: the transaction, with its lock, journal and recovery."""
