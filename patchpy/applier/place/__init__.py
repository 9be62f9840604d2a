"""Where a hunk goes in some bytes, or why it goes nowhere. Start reading at `placement`."""
