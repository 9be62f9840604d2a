"""Front ends that stand in for other tools, on the one engine: GNU patch and patch-ng."""
