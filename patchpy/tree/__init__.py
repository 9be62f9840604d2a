"""A folder or a mapping behind one interface, the planned state over it, and the way to disk."""
