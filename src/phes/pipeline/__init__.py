"""The workflow in plain Python: what there is to make, and each stage from files to files."""
