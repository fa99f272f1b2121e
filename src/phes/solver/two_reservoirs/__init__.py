"""The solver of plants whose state is two levels: its kernels, and their plain twin."""
