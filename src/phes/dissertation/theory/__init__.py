"""The theorems and lemmas of the dissertation, as checks on computed value functions."""
