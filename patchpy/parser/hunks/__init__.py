"""Reading one unified hunk. `reader` has the order of the steps; the other modules are repairs."""
