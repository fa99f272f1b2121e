"""A price model counted from the record."""
