"""Figures: each gets a table, and only draws it."""
