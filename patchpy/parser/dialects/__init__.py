"""What each maker of patches writes beyond the unified format."""
