"""Rows and policies, turned into comparisons, checks and simulations."""
