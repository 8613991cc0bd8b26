"""Patterns whose edges all lie at one vertex: fans, bursts on one pair, and totals of an account."""
