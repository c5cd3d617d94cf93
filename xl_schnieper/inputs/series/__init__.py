"""A figure per year: the exposures, and the index."""
