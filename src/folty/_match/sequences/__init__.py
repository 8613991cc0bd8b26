"""Counting the instances of edges in one order."""
