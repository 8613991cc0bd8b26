"""Which files an input means, and the bytes inside their wrappers."""
