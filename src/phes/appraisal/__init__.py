"""Replayed years and costs, turned into net present value and the best size."""
