"""Two edges at one vertex whose values must be close."""
