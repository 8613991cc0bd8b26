"""A network that no process holds whole: it is read in parts, and solved in tiles."""
