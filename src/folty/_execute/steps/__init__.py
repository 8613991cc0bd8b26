"""The steps of a plan, each from rows to rows. Those that gather take their blocks from any thread."""
