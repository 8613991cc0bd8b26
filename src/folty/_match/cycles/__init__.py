"""Counting simple cycles in time order."""
