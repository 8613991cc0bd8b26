"""Witnesses from the windows round each anchor."""
