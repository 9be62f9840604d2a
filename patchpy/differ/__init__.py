"""Compare lines and trees."""
