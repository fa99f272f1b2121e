"""Backward induction for a real plant, on a grid of levels with values linear between them."""
