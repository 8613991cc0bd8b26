"""Questions that take many counts: sweeps and significance."""
