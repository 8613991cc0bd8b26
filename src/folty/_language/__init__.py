"""From a query's text to a Query, and back to plain English."""
