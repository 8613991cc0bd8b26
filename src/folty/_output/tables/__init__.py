"""Columns as users see them, and the files that hold tables."""
