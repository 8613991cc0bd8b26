"""Two edges that meet at a middle vertex."""
