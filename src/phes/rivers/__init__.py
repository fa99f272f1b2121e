"""A flow record, turned into clusters, fits and a chain."""
