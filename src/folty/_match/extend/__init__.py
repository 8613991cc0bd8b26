"""Any pattern, by a backtracking search."""
