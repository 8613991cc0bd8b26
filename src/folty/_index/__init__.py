"""What is built from a network's edges to search them: time lists, the pair index and time slices."""
