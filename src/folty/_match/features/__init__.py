"""Features: for each edge, an aggregate over the matches that end with it."""
