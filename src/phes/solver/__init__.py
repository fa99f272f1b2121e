"""A plant and its chains, turned into values and policies."""
