"""Inputs that bring their own columns: Parquet, Arrow, JSON, spreadsheets and Python objects."""
