"""A validated config, turned into cells and one row for each."""
