"""A solved policy at work: its decisions, its risk, and the loop that runs any controller."""
