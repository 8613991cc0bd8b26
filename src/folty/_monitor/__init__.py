"""Rule books, their alerts, and the state that a daily run keeps."""
