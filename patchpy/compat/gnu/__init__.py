"""GNU patch's command line and semantics. docs/migrating.md lists what differs."""
