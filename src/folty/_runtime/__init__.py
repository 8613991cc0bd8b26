"""How a call runs: its threads, memory, notes, progress and timings."""
