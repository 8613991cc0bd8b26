"""Patterns that close a static triangle."""
