"""Counting motifs without listing them."""
