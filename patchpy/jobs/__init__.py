"""A module for each public verb: where inputs, the engine and the disk meet."""
