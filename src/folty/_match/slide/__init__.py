"""An anchor and one more edge, by a sliding window."""
