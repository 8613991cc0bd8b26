"""The matches of known triples."""
