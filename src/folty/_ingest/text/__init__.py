"""Delimited text: its encoding, dialect and header, and splitting it into columns."""
