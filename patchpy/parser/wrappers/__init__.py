"""What stands around a diff: compression, encodings, margins, mails and commit headers."""
