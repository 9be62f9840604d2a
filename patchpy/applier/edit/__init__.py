"""One file's bytes to its new bytes. No paths, no trees."""
