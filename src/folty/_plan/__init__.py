"""From a question to a plan: bound to a network, and given a method."""
