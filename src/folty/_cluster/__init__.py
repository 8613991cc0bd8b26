"""The same engine on Dask, one tile of the network at a time."""
