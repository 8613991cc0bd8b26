"""Running plans: tiles of a network, executors, and the reducers that rows flow into."""
