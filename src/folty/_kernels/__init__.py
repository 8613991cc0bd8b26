"""Compiled loops. They take and fill arrays that the caller allocates."""
