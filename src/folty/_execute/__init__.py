"""Running plans: tiles of a network, the steps that their rows go through, and the executors."""
