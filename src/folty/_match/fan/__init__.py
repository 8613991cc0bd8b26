"""A single edge in a shared window: fans, and bursts on one pair."""
