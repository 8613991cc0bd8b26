"""Exact SQL conditions, for `--where` and for a query's `where`, `having` and `order by`."""
