"""An installed Python distribution as a tree that can be patched."""
