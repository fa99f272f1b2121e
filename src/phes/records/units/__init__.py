"""What a file's values are measured in."""
