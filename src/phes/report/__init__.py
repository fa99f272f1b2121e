"""Tables, turned into figures and formatted tables."""
