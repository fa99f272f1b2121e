"""The dissertation's figures."""
