"""Which files, in which order. It gives a plan, and writes nothing."""
