"""From a table to the readings of one series."""
