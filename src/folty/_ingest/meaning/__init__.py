"""What columns mean: which are the ends and the time, and their cells as ids and instants."""
